-- Owners and POSIX ACLs. A folder's path ends in a slash, and the root's is empty.
CREATE TABLE nodes (
    item      TEXT NOT NULL,
    path      TEXT NOT NULL,
    node      TEXT NOT NULL,
    etag      TEXT NOT NULL,
    size      BIGINT NOT NULL,
    next_node TEXT NOT NULL,
    unsettled BOOLEAN NOT NULL,
    PRIMARY KEY (item, path)
) WITHOUT ROWID;
CREATE INDEX unsettled_nodes ON nodes (item, path) WHERE unsettled;
