"""DuckDB as the SQL endpoint: it reads tables for a user who may read no file."""

from contextlib import ExitStack
from urllib.error import HTTPError

import duckdb
import pytest

from harness import duck, gateway, policy, settings, signin
from harness.data import ORDERS
from harness.policy import GRANTED, ITEM, LEDGER, TABLE, stored

ENGINE, OWNER = "duck", "owner"
ANALYST, BROWSER = "analyst", "browser"  # hold ReadData, and Read
BOOKS = LEDGER.replace("Files", "Tables")
ORDER_FILES, COST_FILES = f"s3://{TABLE}/*.parquet", f"s3://{ITEM}/Tables/costs/*.csv"


def principal(name):
    return {"name": name, "accessKeys": [{"id": name, "secret": policy.secret_of(name)}]}


def shortcut(name):
    target = {"workspaceId": "finance", "itemId": "ledger.Lakehouse", "path": f"Tables/{name}"}
    return {"path": "Tables", "name": name, "target": {"oneLake": target}}


@pytest.fixture(scope="module")
def lake(store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("engine") / "lake"
    policy.write(folder, store, {})
    grants = [{"principal": ANALYST, "permissions": ["ReadData"]}, {"principal": BROWSER, "permissions": ["Read"]}]
    files = {
        "principals.json": {
            "users": [principal(user) for user in (OWNER, ANALYST, BROWSER)],
            "servicePrincipals": [principal(ENGINE) | {"engine": True}],
        },
        f"workspaces/{ITEM}/item.json": {"owner": OWNER, "permissions": grants},
        f"workspaces/{ITEM}/shortcuts.json": {"value": [shortcut("costs"), shortcut("wages")]},
        "workspaces/finance/workspace.json": {"roleAssignments": [{"principal": OWNER, "role": "Viewer"}]},
        "workspaces/finance/ledger.Lakehouse/roles.json": {
            "value": [{"name": "Costs", "read": ["Tables/costs"], "members": [OWNER]}]
        },
    }
    policy.save(folder, files)
    for name in ("costs", "wages"):
        store.put(stored(f"{BOOKS}/{name}/part.csv"), b"region,cost\nnorth,7\nsouth,9\n")
    return folder


@pytest.fixture(scope="module")
def url(binary, lake):
    with gateway.start(binary, lake, lake.parent) as started:
        yield started


@pytest.fixture
def connect():
    with ExitStack() as opened:
        yield lambda secret: opened.enter_context(duck.connect()).execute(secret)


def credential(url, user, asker=ENGINE):
    return signin.post(f"{url}/_auth/engine", None, asker, {"user": user, "item": ITEM, "via": "sql"})


@pytest.fixture
def engine(connect, url):
    keys = credential(url, ANALYST)
    return connect(f"""
        CREATE SECRET (
            TYPE s3, ENDPOINT '{url.removeprefix("http://")}', URL_STYLE 'path', USE_SSL false,
            KEY_ID '{keys["access_key_id"]}', SECRET '{keys["secret_access_key"]}',
            SESSION_TOKEN '{keys["session_token"]}'
        )
    """)


def assert_unread(db, *paths):
    for path in paths:
        with pytest.raises(duckdb.HTTPException, match=r"HTTP 40[34]"):
            db.sql(f"SELECT content FROM read_blob('{path}')").fetchall()


def test_the_engine_reads_a_table(engine):
    assert engine.sql(f"FROM '{ORDER_FILES}' ORDER BY id").fetchall() == ORDERS


def test_a_shortcut_is_read_as_the_owner(engine):
    query = f"SELECT region, sum(amount - cost) FROM '{ORDER_FILES}' JOIN '{COST_FILES}' USING (region) GROUP BY 1"
    assert sorted(engine.sql(query).fetchall()) == [("north", 26), ("south", 42)]
    assert_unread(engine, f"s3://{ITEM}/Tables/wages/part.csv", f"s3://{BOOKS}/costs/part.csv")


def test_the_engine_reads_no_files_and_writes_nothing(engine, unchanged):
    assert_unread(engine, f"s3://{GRANTED}/visits.csv")
    assert engine.sql(f"FROM glob('s3://{ITEM}/**/visits.csv')").fetchall() == []
    with unchanged(), pytest.raises(duckdb.Error, match="403"):
        engine.execute(f"COPY (SELECT 1) TO 's3://{TABLE}/more.parquet'")


def test_the_users_own_key_reads_no_file(engine, connect, binary, lake, url):
    files = [file for (file,) in engine.sql(f"FROM glob(['{ORDER_FILES}', '{COST_FILES}'])").fetchall()]
    assert len(files) == 3
    assert_unread(connect(settings.client_config(binary, lake, "duckdb", url, ANALYST)), *files)


def test_read_alone_gives_no_credential(connect, binary, lake, url):
    for user, asker in ((BROWSER, ENGINE), (BROWSER, BROWSER), (ANALYST, ANALYST)):
        with pytest.raises(HTTPError, match="403"):
            credential(url, user, asker)
    own = connect(settings.client_config(binary, lake, "duckdb", url, BROWSER))
    assert_unread(own, f"s3://{TABLE}/_delta_log/{0:020}.json", f"s3://{GRANTED}/visits.csv")
