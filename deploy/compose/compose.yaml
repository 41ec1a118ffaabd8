# Untested: no container engine has run this file. Tests only parse it and validate its lake folder.
#
# A gateway on PostgreSQL and MinIO, to try out on one machine. In this folder:
#
#   for name in ADMIN_SECRET DATABASE_PASSWORD ENCRYPTION_KEY STORE_SECRET; do echo "$name=$(openssl rand -hex 24)"; done >.env
#   docker compose up --build --detach
#   docker compose run --rm apply   # after each change to lake/
#
# The data port is http://127.0.0.1:9100. The access key is "admin", and its secret is ADMIN_SECRET.
name: lakegate

x-gateway: &gateway
  build: {context: ../.., dockerfile: deploy/Dockerfile}
  environment:
    ADMIN_SECRET: ${ADMIN_SECRET:?}
    DATABASE_URL: postgres://lakegate:${DATABASE_PASSWORD:?}@postgres/lakegate?sslmode=disable
    ENCRYPTION_KEY: ${ENCRYPTION_KEY:?}
    STORE_SECRET: ${STORE_SECRET:?}
  volumes: ["./lake:/lake:ro", /tmp]
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  apply:
    <<: *gateway
    command: [apply, --lake, /lake]
    networks: [back]
    depends_on:
      postgres: {condition: service_healthy}

  gateway:
    <<: *gateway
    ports: ["127.0.0.1:9100:9100", "127.0.0.1:9101:9101"]
    networks: [front, back]
    restart: unless-stopped
    stop_grace_period: 75s # above the drain timeout of 60 s
    depends_on:
      apply: {condition: service_completed_successfully}
      minio: {condition: service_healthy}

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: lakegate
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql/data"]
    networks: [back]
    restart: unless-stopped
    healthcheck:
      # Over TCP, since the server that sets up a new database answers on its socket too.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lakegate]
      interval: 2s
      retries: 30

  minio:
    # Built from source, at the version that the gateway's tests run against.
    build:
      dockerfile_inline: |
        FROM golang:1.26.8
        RUN go install github.com/minio/minio@v0.0.0-20260212201848-7aac2a2c5b7c && go clean -cache -modcache
    # On a single drive, a folder is a bucket.
    command: [sh, -c, "mkdir -p /data/lake && exec minio server --quiet /data"]
    environment:
      MINIO_ROOT_USER: lakegate
      MINIO_ROOT_PASSWORD: ${STORE_SECRET:?}
      MINIO_BROWSER: "off"
      MINIO_UPDATE: "off"
    volumes: ["minio:/data"]
    networks: [back]
    restart: unless-stopped
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:9000/minio/health/ready"]
      interval: 2s
      retries: 30

networks:
  front: {}
  back: {internal: true} # the store and the database publish no port

volumes:
  minio: {}
  postgres: {}
