-- A user-delegation key ends with the signing key that was in use at its issue, as a token does.
CREATE TABLE delegation_keys (
    id             TEXT PRIMARY KEY,
    account_id     TEXT NOT NULL,
    signing_key_id TEXT NOT NULL REFERENCES signing_keys (id) ON DELETE CASCADE,
    secret         TEXT NOT NULL,
    starts_ms      BIGINT NOT NULL,
    expires_ms     BIGINT NOT NULL
);
CREATE INDEX delegation_keys_by_account ON delegation_keys (account_id);
CREATE INDEX delegation_keys_by_signing_key ON delegation_keys (signing_key_id);
CREATE INDEX delegation_keys_by_expiry ON delegation_keys (expires_ms);
