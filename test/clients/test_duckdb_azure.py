from contextlib import ExitStack

import duckdb
import pytest

from harness import duck, signin
from harness.data import HIDDEN, HIDDEN_FOLDER, ORDERS
from harness.policy import CONTRIBUTOR, GRANTED, ITEM, REPORTER, SHORTCUTS, VIEWER, stored


@pytest.fixture(params=["az", "abfss"])
def scheme(request):
    return request.param


@pytest.fixture(params=["key", "key-tls", "token"])
def connect(request, client_config, endpoint, tls_endpoint, monkeypatch):
    secure, authority = tls_endpoint
    monkeypatch.setenv("CURL_CA_INFO", str(authority))
    with ExitStack() as opened:

        def as_user(user):
            db = opened.enter_context(duck.connect("azure"))
            if request.param == "token":
                return duck.use_token(db, secure, signin.token(secure, authority, user))
            return db.execute(client_config("duckdb", endpoint if request.param == "key" else secure, user, True))

        yield as_user


def orders(db, url):
    return db.sql(f"SELECT id, region, amount FROM read_parquet('{url}') ORDER BY id").fetchall()


def glob(db, url):
    return [found.partition("://")[2] for (found,) in db.sql(f"FROM glob('{url}') ORDER BY file").fetchall()]


def test_partitioned_copy_and_globs(connect, scheme, store, folder):
    db = connect(CONTRIBUTOR)
    source = f"FROM '{scheme}://{GRANTED}/parquet/*/*.parquet'"
    db.execute(f"COPY ({source}) TO '{scheme}://{folder}' (FORMAT parquet, PARTITION_BY region)")
    assert store.files(stored(folder)) == ["region=north/data_0.parquet", "region=south/data_0.parquet"]
    # A Blob listing has the folders too, and DuckDB takes them for files.
    assert len(glob(db, f"{scheme}://{folder}/**")) == (4 if scheme == "az" else 2)
    assert orders(db, f"{scheme}://{folder}/" + ("**/*.parquet" if scheme == "az" else "**")) == ORDERS
    assert orders(db, f"{scheme}://{folder}/region=n*/*.parquet") == ORDERS[::2]


def test_overwriting_a_folder_takes_abfss(connect, store, folder):
    db = connect(CONTRIBUTOR)

    def overwrite(scheme, part):
        db.execute(f"COPY (SELECT 0 AS id, {part} AS part) TO '{scheme}://{folder}' (PARTITION_BY part, OVERWRITE)")

    overwrite("abfss", 1)
    with pytest.raises(duckdb.Error, match="the folder is not empty"):
        overwrite("az", 2)
    overwrite("abfss", 2)
    assert store.files(stored(folder)) == ["part=2/data_0.csv"]


def test_a_large_file_is_replaced(connect, scheme, folder):
    db, url = connect(CONTRIBUTOR), f"{scheme}://{folder}/big.parquet"
    for count in (1_200_000, 10):
        db.execute(f"COPY (SELECT hash(range) AS noise FROM range({count})) TO '{url}'")
        expected = db.sql(f"SELECT count(*), bit_xor(hash(range)) FROM range({count})").fetchall()
        assert db.sql(f"SELECT count(*), bit_xor(noise) FROM '{url}'").fetchall() == expected


def test_glob_decodes_awkward_names(connect, scheme, store, folder):
    names = ["a b.csv", "a&b.csv", "a+b.csv", "é.csv"]
    for name in names:
        store.put(stored(f"{folder}/{name}"), f"name\n{name}\n".encode())
    query = f"FROM read_csv('{scheme}://{folder}/*.csv', header = true) ORDER BY name"
    assert connect(CONTRIBUTOR).sql(query).fetchall() == [(name,) for name in names]


def test_viewer_joins_through_shortcuts(connect, scheme):
    hub = f"{scheme}://{SHORTCUTS}"
    query = f"FROM '{hub}/targets/*.csv' JOIN '{hub}/prices/*.csv' USING (region) ORDER BY region"
    assert connect(REPORTER).sql(query).fetchall() == [("north", 50, 2), ("south", 55, 3)]


def test_viewer_globs_only_the_grant(connect, scheme):
    db, pattern = connect(VIEWER), f"{scheme}://{ITEM}/Files/raw/*/*/visits.csv"
    assert set(glob(connect(CONTRIBUTOR), pattern)) & set(HIDDEN)
    assert glob(db, pattern) == [f"{GRANTED}/visits.csv"]
    assert [path for path in glob(db, f"{scheme}://{ITEM}/**") if "visits" in path] == [f"{GRANTED}/visits.csv"]
    assert db.sql(f"FROM '{pattern}'").fetchall() == [("emea", 412)]
    assert orders(db, f"{scheme}://{GRANTED}/parquet/*/*.parquet") == ORDERS


def test_viewer_does_not_find_a_hidden_sibling(connect, scheme):
    db = connect(VIEWER)
    # Having found no file, DuckDB tries the name as a folder, with a pattern that it refuses for abfss.
    with pytest.raises(duckdb.Error, match="No files found" if scheme == "az" else "recursive lookup patterns"):
        db.sql(f"FROM '{scheme}://{HIDDEN[0]}'")
    with pytest.raises(duckdb.Error, match="No files found" if scheme == "az" else "404 Not Found"):
        db.sql(f"FROM '{scheme}://{HIDDEN_FOLDER}/*.csv'")


def test_viewer_cannot_write(connect, scheme, unchanged):
    with unchanged(), pytest.raises(duckdb.Error, match="AuthorizationPermissionMismatch"):
        connect(VIEWER).execute(f"COPY (SELECT 1) TO '{scheme}://{GRANTED}/visits.csv'")
