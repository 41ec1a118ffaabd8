import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from deltalake import DeltaTable, QueryBuilder, write_deltalake
from deltalake.exceptions import CommitFailedError, DeltaError
from pyarrow import table as arrow_table

from harness import signin
from harness.data import HIDDEN_TABLE, ORDERS, rows_of, table
from harness.policy import CONTRIBUTOR, GRANTED, REPORTER, TABLE, VIEWER, secret_of, stored


@pytest.fixture(params=["s3", "az-key", "az-token", "az-client"])
def way(request):
    return request.param


@pytest.fixture
def url(way):
    return lambda path: f"{way[:2]}://{path}"


@pytest.fixture
def options(way, client_config, endpoint, tls_endpoint, monkeypatch):
    if way in ("s3", "az-key"):
        return lambda user: json.loads(client_config("delta-rs", endpoint, user, way == "az-key"))
    secure, authority = tls_endpoint
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))

    def with_token(user):
        place = {"azure_storage_endpoint": secure, "azure_storage_account_name": "onelake"}
        if way == "az-token":
            return place | {"azure_storage_token": signin.token(secure, authority, user)}
        client = {"azure_storage_client_id": user, "azure_storage_client_secret": secret_of(user)}
        return place | client | {"azure_storage_authority_host": secure, "azure_storage_tenant_id": "_auth"}

    return with_token


@pytest.fixture
def load(url, options):
    return lambda user, path, **more: DeltaTable(url(path), storage_options=options(user), **more)


@pytest.fixture
def written(url, options, folder):
    """A table that holds ORDERS, in one commit."""
    write_deltalake(url(folder), table(ORDERS), partition_by=["region"], storage_options=options(CONTRIBUTOR))
    return folder


def rows(delta):
    return rows_of(arrow_table(QueryBuilder().register("orders", delta).execute("SELECT * FROM orders").read_all()))


def test_write_append_and_time_travel(load, written, store):
    write_deltalake(load(CONTRIBUTOR, written), table([(5, "west", 50)]), mode="append")
    load(CONTRIBUTOR, written).create_checkpoint()
    assert rows(load(CONTRIBUTOR, written)) == [*ORDERS, (5, "west", 50)]
    assert rows(load(CONTRIBUTOR, written, version=0)) == ORDERS
    assert {f"{0:020}.json", f"{1:020}.json", "_last_checkpoint"} <= set(store.files(stored(f"{written}/_delta_log")))


def test_concurrent_appends_all_land(load, written):
    added = [(10 + writer, "west", writer) for writer in range(4)]
    # All start from version 0, so all try to create the same log entry.
    writers = [load(CONTRIBUTOR, written) for _ in added]
    start = Barrier(len(added), timeout=30)

    def append(delta, row):
        start.wait()
        write_deltalake(delta, table([row]), mode="append")

    with ThreadPoolExecutor(len(added)) as pool:
        list(pool.map(append, writers, added))
    result = load(CONTRIBUTOR, written)
    assert (result.version(), rows(result)) == (len(added), ORDERS + added)


def test_conflicting_commit_fails_and_replaces_nothing(load, written, store):
    first, stale = load(CONTRIBUTOR, written), load(CONTRIBUTOR, written)
    first.delete("id = 1")
    entry = stored(f"{written}/_delta_log/{1:020}.json")
    committed = store.get(entry)
    with pytest.raises(CommitFailedError):
        stale.update({"amount": "0"}, predicate="id = 1")
    assert store.get(entry) == committed
    assert rows(load(CONTRIBUTOR, written)) == ORDERS[1:]


def test_vacuum_removes_only_replaced_files(load, written, store):
    def data_files():
        return {name for name in store.files(stored(written)) if name.startswith("region=")}

    replaced = data_files()
    write_deltalake(load(CONTRIBUTOR, written), table(ORDERS[:1]), mode="overwrite")
    current = data_files() - replaced
    removed = load(CONTRIBUTOR, written).vacuum(retention_hours=0, enforce_retention_duration=False, dry_run=False)
    assert len(removed) == len(replaced) == 2
    assert data_files() == current
    assert rows(load(CONTRIBUTOR, written)) == ORDERS[:1]


@pytest.mark.parametrize(("user", "path"), [(VIEWER, f"{GRANTED}/delta"), (REPORTER, TABLE)], ids=["above", "exact"])
def test_viewer_reads_the_grant(load, user, path):
    assert rows(load(user, path)) == ORDERS
    assert rows(load(user, path, version=0)) == ORDERS[:2]


def test_viewer_is_denied_a_hidden_table(load):
    assert rows(load(CONTRIBUTOR, HIDDEN_TABLE)) == ORDERS
    # delta-rs starts with a read, not a look-up.
    with pytest.raises(OSError, match="403"):
        load(VIEWER, HIDDEN_TABLE)


def test_viewer_cannot_write(load, unchanged):
    delta = load(VIEWER, f"{GRANTED}/delta")
    with unchanged():
        with pytest.raises((DeltaError, OSError), match="403"):
            write_deltalake(delta, table(ORDERS), mode="append")
        with pytest.raises((DeltaError, OSError), match="403"):
            delta.delete()
