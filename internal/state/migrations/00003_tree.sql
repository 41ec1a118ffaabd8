-- +goose Up
CREATE TABLE leases (
    address     TEXT PRIMARY KEY,
    id          TEXT NOT NULL,
    duration_ms BIGINT NOT NULL,
    ends_ms     BIGINT NOT NULL,
    breaking    BOOLEAN NOT NULL
);

CREATE TABLE renames (
    id     TEXT PRIMARY KEY,
    source TEXT NOT NULL,
    target TEXT NOT NULL,
    phase  TEXT NOT NULL
);

CREATE TABLE block_lists (
    address TEXT PRIMARY KEY,
    etag    TEXT NOT NULL,
    blocks  TEXT NOT NULL
);
