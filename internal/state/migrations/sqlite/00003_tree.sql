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
    phase  TEXT NOT NULL,
    -- The addresses of both ends, as claims name them.
    source_name TEXT NOT NULL,
    target_name TEXT NOT NULL
);

CREATE TABLE block_lists (
    address TEXT PRIMARY KEY,
    etag    TEXT NOT NULL,
    blocks  TEXT NOT NULL
);

-- Appends and blocks that are not committed yet. blob names their bytes in the staging area.
CREATE TABLE staged (
    owner     TEXT NOT NULL,
    label     TEXT NOT NULL,
    blob      TEXT NOT NULL UNIQUE,
    size      BIGINT NOT NULL,
    staged_ms BIGINT NOT NULL,
    PRIMARY KEY (owner, label)
);
