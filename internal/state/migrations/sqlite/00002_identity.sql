-- Secrets are encrypted, as base64. A time of 0 means never.
CREATE TABLE access_keys (
    id         TEXT PRIMARY KEY,
    owner_id   TEXT NOT NULL,
    secret     TEXT NOT NULL,
    created_ms BIGINT NOT NULL,
    expires_ms BIGINT NOT NULL,
    revoked_ms BIGINT NOT NULL
);

CREATE TABLE signing_keys (
    id         TEXT PRIMARY KEY,
    secret     TEXT NOT NULL,
    expires_ms BIGINT NOT NULL
);
-- The key in use is the one that does not expire.
CREATE UNIQUE INDEX one_signing_key_in_use ON signing_keys (expires_ms) WHERE expires_ms = 0;
