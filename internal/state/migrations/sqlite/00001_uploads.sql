CREATE TABLE uploads (
    id            TEXT PRIMARY KEY,
    path          TEXT NOT NULL,
    address       TEXT NOT NULL,
    store_id      TEXT NOT NULL,
    initiator     TEXT NOT NULL,
    started_ms    BIGINT NOT NULL,
    algorithm     TEXT NOT NULL,
    whole_object  BOOLEAN NOT NULL
);
CREATE INDEX uploads_by_path ON uploads (path, id);

CREATE TABLE part_checksums (
    upload_id TEXT NOT NULL REFERENCES uploads (id) ON DELETE CASCADE,
    number    INTEGER NOT NULL,
    etag      TEXT NOT NULL,
    algorithm TEXT NOT NULL,
    value     TEXT NOT NULL,
    PRIMARY KEY (upload_id, number, etag)
);

CREATE TABLE completions (
    upload_id    TEXT PRIMARY KEY,
    request      TEXT NOT NULL,
    etag         TEXT NOT NULL,
    completed_ms BIGINT NOT NULL
);
CREATE INDEX completions_by_age ON completions (completed_ms);
