-- What only replicas need. The earlier migrations are SQLite's, put into PostgreSQL's dialect.

-- origin is apply, forced, restore or api.
CREATE TABLE policy_versions (
    number     BIGINT PRIMARY KEY,
    id         TEXT NOT NULL,
    digest     TEXT NOT NULL,
    origin     TEXT NOT NULL,
    author     TEXT NOT NULL,
    created_ms BIGINT NOT NULL
);

-- A row is part of the versions from since on, and before until. A folder is a name that ends in a slash.
CREATE TABLE policy_files (
    name  TEXT COLLATE "C" NOT NULL,
    since BIGINT NOT NULL REFERENCES policy_versions (number),
    until BIGINT REFERENCES policy_versions (number),
    data  BYTEA NOT NULL,
    PRIMARY KEY (name, since)
);
CREATE INDEX policy_files_by_start ON policy_files (since);
CREATE INDEX policy_files_by_end ON policy_files (until);

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- A topic's mark changes with its tables. It is random, so that a restored backup does not pass for what replaced it.
CREATE TABLE topics (
    name TEXT PRIMARY KEY,
    mark TEXT NOT NULL
);
INSERT INTO topics VALUES ('policy', 'new'), ('credentials', 'new'), ('leases', 'new');

CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE topics SET mark = gen_random_uuid() WHERE name = TG_ARGV[0];
    NOTIFY lakegate;
    RETURN NULL;
END $$;

CREATE TRIGGER announce AFTER INSERT ON policy_versions EXECUTE FUNCTION announce('policy');
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON access_keys EXECUTE FUNCTION announce('credentials');
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON signing_keys EXECUTE FUNCTION announce('credentials');
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON leases EXECUTE FUNCTION announce('leases');

CREATE FUNCTION release_claim(shared BIGINT[], alone BIGINT[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_unlock_shared(key) FROM unnest(shared) AS key;
    PERFORM pg_advisory_unlock(key) FROM unnest(alone) AS key;
END $$;

-- try_claim takes all the locks or none. A rename's names stay closed after its replica's locks have died with it.
CREATE FUNCTION try_claim(shared BIGINT[], alone BIGINT[], names TEXT[]) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    got_shared BIGINT[] := '{}';
    got_alone  BIGINT[] := '{}';
    key        BIGINT;
BEGIN
    <<taking>>
    BEGIN
        FOREACH key IN ARRAY shared LOOP
            EXIT taking WHEN NOT pg_try_advisory_lock_shared(key);
            got_shared := got_shared || key;
        END LOOP;
        FOREACH key IN ARRAY alone LOOP
            EXIT taking WHEN NOT pg_try_advisory_lock(key);
            got_alone := got_alone || key;
        END LOOP;
        EXIT taking WHEN EXISTS (
            SELECT FROM renames, unnest(ARRAY[source_name, target_name]) AS moving, unnest(names) AS name
            WHERE starts_with(name || '/', moving || '/') OR cardinality(alone) > 0 AND starts_with(moving, name || '/')
        );
        RETURN true;
    EXCEPTION WHEN out_of_memory THEN
        NULL; -- The server's table of locks is full. This claim waits, and the replica keeps its others.
    END;
    PERFORM release_claim(got_shared, got_alone);
    RETURN false;
END $$;
