from contextlib import ExitStack

import duckdb
import pytest

from harness import duck
from harness.data import HIDDEN, HIDDEN_FOLDER, ORDERS
from harness.policy import CONTRIBUTOR, GRANTED, ITEM, LAKE_BUCKET, REPORTER, SHORTCUTS, VIEWER, stored


@pytest.fixture
def connect(client_config, endpoint):
    with ExitStack() as opened:

        def as_user(user):
            connection = opened.enter_context(duck.connect())
            return connection.execute(client_config("duckdb", endpoint, user))

        yield as_user


def orders(db, pattern):
    return db.sql(f"SELECT id, region, amount FROM 's3://{pattern}' ORDER BY id").fetchall()


def glob(db, pattern):
    return [url.removeprefix("s3://") for (url,) in db.sql(f"FROM glob('s3://{pattern}') ORDER BY file").fetchall()]


def test_partitioned_copy_and_globs(connect, store, folder):
    db = connect(CONTRIBUTOR)
    source = f"FROM 's3://{GRANTED}/parquet/*/*.parquet'"
    db.execute(f"COPY ({source}) TO 's3://{folder}' (FORMAT parquet, PARTITION_BY region)")
    assert store.files(stored(folder)) == ["region=north/data_0.parquet", "region=south/data_0.parquet"]
    assert orders(db, f"{folder}/**/*.parquet") == ORDERS
    assert orders(db, f"{folder}/region=n*/*.parquet") == ORDERS[::2]


def test_glob_decodes_awkward_names(connect, store, folder):
    names = ["a b.csv", "a&b.csv", "a+b.csv", "é.csv"]
    for name in names:
        store.put(stored(f"{folder}/{name}"), f"name\n{name}\n".encode())
    found = connect(CONTRIBUTOR).sql(f"FROM read_csv('s3://{folder}/*.csv', header = true) ORDER BY name").fetchall()
    assert found == [(name,) for name in names]


def test_multipart_copy(connect, store, folder):
    db, path, count = connect(CONTRIBUTOR), f"{folder}/big.parquet", 1_500_000
    # The part size is this over 10,000.
    db.execute("SET s3_uploader_max_filesize = '50GB'")
    db.execute(f"COPY (SELECT hash(range) AS noise FROM range({count})) TO 's3://{path}'")
    assert int(store.etag(stored(path)).partition("-")[2]) > 1
    assert path not in store.open_uploads(LAKE_BUCKET)
    expected = db.sql(f"SELECT count(*), bit_xor(hash(range)) FROM range({count})").fetchall()
    assert db.sql(f"SELECT count(*), bit_xor(noise) FROM 's3://{path}'").fetchall() == expected


def test_viewer_joins_through_shortcuts(connect):
    query = f"""
        SELECT region, target, price
        FROM 's3://{SHORTCUTS}/targets/*.csv' JOIN 's3://{SHORTCUTS}/prices/*.csv' USING (region) ORDER BY region
    """
    assert connect(REPORTER).sql(query).fetchall() == [("north", 50, 2), ("south", 55, 3)]


def test_viewer_reads_the_grant(connect):
    assert orders(connect(VIEWER), f"{GRANTED}/parquet/*/*.parquet") == ORDERS


@pytest.mark.parametrize("pattern", ["**/visits.csv", "Files/*/*/*/visits.csv", "Files/raw/2026/em*/visits.csv"])
def test_viewer_globs_only_the_grant(connect, pattern):
    pattern = f"{ITEM}/{pattern}"
    assert set(glob(connect(CONTRIBUTOR), pattern)) & set(HIDDEN)
    assert glob(connect(VIEWER), pattern) == [f"{GRANTED}/visits.csv"]
    assert connect(VIEWER).sql(f"FROM 's3://{pattern}'").fetchall() == [("emea", 412)]


def test_viewer_does_not_find_a_hidden_sibling(connect):
    db = connect(VIEWER)
    with pytest.raises(duckdb.HTTPException, match="404"):
        db.sql(f"FROM 's3://{HIDDEN[0]}'")
    with pytest.raises(duckdb.IOException, match="No files found"):
        db.sql(f"FROM 's3://{HIDDEN_FOLDER}/*.csv'")


def test_viewer_cannot_write(connect, unchanged):
    with unchanged(), pytest.raises(duckdb.Error, match="403"):
        connect(VIEWER).execute(f"COPY (SELECT 1) TO 's3://{GRANTED}/visits.csv'")
