# Untested: no container engine has built this file.
#
#   docker build -f deploy/Dockerfile --build-arg VERSION="$(packaging/version)" -t lakegate .

FROM --platform=$BUILDPLATFORM golang:1.26.8 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH \
    go build -trimpath -ldflags "-s -w -X main.release=$VERSION" -o /out/gateway ./cmd/gateway \
    && mkdir -p /writable/tmp /writable/lake

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build --chown=65532:65532 /writable/ /
COPY --from=build /out/gateway /usr/bin/gateway
USER 65532:65532
WORKDIR /lake
EXPOSE 9100 9101
ENTRYPOINT ["/usr/bin/gateway"]
CMD ["serve", "--listen", ":9100", "--admin-listen", ":9101"]
