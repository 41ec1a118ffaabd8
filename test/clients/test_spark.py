import json

import pytest
from py4j.protocol import Py4JJavaError
from pyspark.errors import AnalysisException

from harness import java, policy, settings
from harness.data import HIDDEN, HIDDEN_FOLDER, HIDDEN_TABLE, ORDERS, WAY
from harness.policy import (
    CONTRIBUTOR,
    EXPORTS,
    GRANTED,
    ITEM,
    LAKE_BUCKET,
    LEDGER,
    REPORTER,
    SHORTCUTS,
    TABLE,
    VIEWER,
    stored,
)
from harness.spark import children, frame, reconfigure, rows, running

both_committers = pytest.mark.parametrize("magic", [False, True], ids=["renaming", "magic"])


@pytest.fixture(scope="module")
def connection(binary, store, endpoint, tmp_path_factory):
    """Returns the settings that client-config prints for a user."""
    lake = tmp_path_factory.mktemp("lake")
    policy.write(lake, store, {})
    return lambda user: java.properties(settings.client_config(binary, lake, "spark-s3a", endpoint, user))


@pytest.fixture(scope="module")
def session(connection, endpoint, tmp_path_factory):
    conf = connection(CONTRIBUTOR) | settings.properties("spark-delta.properties", endpoint, CONTRIBUTOR)
    with running(tmp_path_factory.mktemp("spark"), conf) as spark:
        yield spark


@pytest.fixture
def spark_as(session, connection, endpoint):
    def switch(user, *, magic=False):
        committer = "spark-magic.properties" if magic else "spark-renaming.properties"
        reconfigure(session, connection(user) | settings.properties(committer, endpoint, user))
        return session

    return switch


def test_the_documented_settings_are_the_printed_ones(connection, endpoint):
    assert settings.properties("spark.properties", endpoint, VIEWER) == connection(VIEWER)


def assert_stored_under_own_names(store, target, orders, url):
    """The files that Spark reads below url are, with _SUCCESS, all that lies below target in MinIO."""
    names = [file.removeprefix(f"{url}/") for file in orders.inputFiles()]
    assert store.files(target) == sorted(["_SUCCESS", *names])
    assert {store.get(f"{target}/{name}")[:4] for name in names} == {b"PAR1"}


@both_committers
def test_partitioned_parquet(spark_as, store, folder, magic):
    spark, url = spark_as(CONTRIBUTOR, magic=magic), f"s3a://{folder}"
    frame(spark, ORDERS[:2]).write.partitionBy("region").parquet(url)
    frame(spark, ORDERS[2:]).write.partitionBy("region").mode("append").parquet(url)
    assert rows(spark.read.parquet(url)) == ORDERS
    assert rows(spark.read.option("basePath", url).parquet(f"{url}/region=n*/*.parquet")) == ORDERS[::2]

    frame(spark, [(5, "far west", 50)]).write.partitionBy("region").mode("overwrite").parquet(url)
    assert rows(spark.read.parquet(url)) == [(5, "far west", 50)]
    assert children(spark, url) == ["_SUCCESS", "region=far west"]
    # Only S3A's own committers write a report.
    assert bool(store.get(stored(f"{folder}/_SUCCESS"))) == magic


def test_dynamic_partition_overwrite(spark_as, folder):
    spark, url = spark_as(CONTRIBUTOR), f"s3a://{folder}"
    for orders in (ORDERS, [(5, "north", 50)]):
        writer = frame(spark, orders).write.partitionBy("region").mode("overwrite")
        writer.option("partitionOverwriteMode", "dynamic").parquet(url)
    assert rows(spark.read.parquet(url)) == [*ORDERS[1::2], (5, "north", 50)]


def test_objects_lie_under_their_own_names(spark_as, store, folder):
    spark, url = spark_as(CONTRIBUTOR), f"s3a://{folder}"
    frame(spark, ORDERS).write.partitionBy("region").parquet(url)
    assert_stored_under_own_names(store, stored(folder), spark.read.parquet(url), url)


def test_magic_committer_completes_every_upload(spark_as, endpoint, store, folder):
    spark, url = spark_as(CONTRIBUTOR, magic=True), f"s3a://{folder}"
    s3 = settings.variable("boto3_client.py", "s3", endpoint, CONTRIBUTOR)
    bucket, prefix = f"{folder}/".split("/", 1)
    # As a task that died would leave it. The job must find it by its folder, which MinIO alone cannot do.
    s3.create_multipart_upload(Bucket=bucket, Key=f"{prefix}region=north/abandoned.parquet")

    frame(spark, ORDERS).write.partitionBy("region").mode("append").parquet(url)
    report = json.loads(store.get(stored(f"{folder}/_SUCCESS")))
    assert report["committer"] == "magic"
    committed = [f"{bucket}/{name.lstrip('/')}" for name in report["filenames"]]
    assert sorted(f"s3a://{path}" for path in committed) == sorted(spark.read.parquet(url).inputFiles())
    assert {store.etag(stored(path))[-2:] for path in committed} == {"-1"}
    assert rows(spark.read.parquet(url)) == ORDERS
    assert_stored_under_own_names(store, stored(folder), spark.read.parquet(url), url)

    assert s3.list_multipart_uploads(Bucket=bucket, Prefix=prefix).get("Uploads", []) == []
    assert [key for key in store.open_uploads(LAKE_BUCKET) if key.startswith(folder)] == []


@both_committers
def test_delta(spark_as, store, magic):
    spark, path = spark_as(CONTRIBUTOR, magic=magic), f"{ITEM}/Tables/orders_{'magic' if magic else 'renaming'}"
    url = f"s3a://{path}"
    frame(spark, ORDERS[:2]).write.format("delta").partitionBy("region").save(url)
    frame(spark, ORDERS[2:]).write.format("delta").mode("append").save(url)
    spark.sql(f"UPDATE delta.`{url}` SET amount = 11 WHERE id = 1")
    frame(spark, [(2, "south", 22), (5, "west", 50)]).createOrReplaceTempView("changes")
    spark.sql(f"""
        MERGE INTO delta.`{url}` AS orders USING changes ON orders.id = changes.id
        WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *
    """)

    # Switching drops Delta's cache, so the log is read back through the gateway.
    spark = spark_as(CONTRIBUTOR)
    expected = [(1, "north", 11), (2, "south", 22), *ORDERS[2:], (5, "west", 50)]
    assert rows(spark.read.format("delta").load(url)) == expected
    assert rows(spark.sql(f"SELECT * FROM delta.`{url}` VERSION AS OF 1")) == ORDERS
    log = [name for name in store.files(stored(f"{path}/_delta_log")) if name.endswith(".json")]
    assert log == [f"{version:020}.json" for version in range(4)]


@pytest.mark.parametrize("user", [CONTRIBUTOR, REPORTER])
def test_sql_joins_through_shortcuts(spark_as, user):
    spark = spark_as(user)
    for name in ("targets", "prices"):
        spark.sql(
            f"CREATE OR REPLACE TEMP VIEW {name} USING csv OPTIONS (path 's3a://{SHORTCUTS}/{name}', header true)"
        )
    joined = spark.sql(f"""
        SELECT region, sum(amount * int(price)), int(target)
        FROM delta.`s3a://{TABLE}` JOIN targets USING (region) JOIN prices USING (region)
        GROUP BY region, target ORDER BY region
    """)
    assert list(map(tuple, joined.collect())) == [("north", 80, 50), ("south", 180, 55)]


@both_committers
@pytest.mark.parametrize(
    ("name", "targets"), [("internal-drop", stored(LEDGER)), ("external-drop", EXPORTS)], ids=["internal", "external"]
)
def test_overwrite_at_the_root_of_a_writable_shortcut(spark_as, store, name, targets, magic):
    spark, url = spark_as(CONTRIBUTOR, magic=magic), f"s3a://{SHORTCUTS}/{name}"
    store.put(f"{targets}/{name}/old.txt", b"to be replaced")
    for orders in (ORDERS[:2], ORDERS[2:]):
        frame(spark, orders).write.mode("overwrite").parquet(url)
        assert rows(spark.read.parquet(url)) == orders
        assert_stored_under_own_names(store, f"{targets}/{name}", spark.read.parquet(url), url)
    assert name in children(spark, f"s3a://{SHORTCUTS}")
    assert store.files(stored(SHORTCUTS)) == []


@pytest.mark.parametrize("name", ["targets", "prices"])
def test_overwrite_does_not_empty_a_read_only_shortcut(spark_as, unchanged, name):
    spark = spark_as(CONTRIBUTOR)
    with unchanged(), pytest.raises(Py4JJavaError, match="AccessDenied"):
        frame(spark, ORDERS).write.mode("overwrite").parquet(f"s3a://{SHORTCUTS}/{name}")


def test_viewer_reads_the_grant(spark_as):
    spark = spark_as(VIEWER)
    assert rows(spark.read.parquet(f"s3a://{GRANTED}/parquet")) == ORDERS
    assert rows(spark.read.format("delta").load(f"s3a://{GRANTED}/delta")) == ORDERS
    assert rows(spark.read.format("delta").option("versionAsOf", 0).load(f"s3a://{GRANTED}/delta")) == ORDERS[:2]


def test_viewer_sees_only_the_way_to_the_grant(spark_as):
    pattern = f"s3a://{ITEM}/Files/*/*/*/visits.csv"
    assert f"s3a://{HIDDEN[0]}" in spark_as(CONTRIBUTOR).read.text(pattern).inputFiles()

    spark = spark_as(VIEWER)
    for above, name in WAY.items():
        assert children(spark, f"s3a://{above}") == [name]
    from_the_top = spark.read.options(recursiveFileLookup=True, pathGlobFilter="*.csv")
    for visits in (spark.read.csv(pattern, header=True), from_the_top.csv(f"s3a://{ITEM}", header=True)):
        assert list(map(tuple, visits.collect())) == [("emea", "412")]


@pytest.mark.parametrize(
    ("source", "path"),
    [("csv", HIDDEN[0]), ("csv", HIDDEN_FOLDER), ("delta", HIDDEN_TABLE), ("csv", f"{SHORTCUTS}/prices")],
    ids=["file", "folder", "table", "shortcut"],
)
def test_viewer_does_not_find_a_hidden_path(spark_as, source, path):
    with pytest.raises(AnalysisException, match="PATH_NOT_FOUND"):
        spark_as(VIEWER).read.format(source).load(f"s3a://{path}")


@pytest.mark.parametrize(
    ("source", "mode", "magic"),
    [
        ("parquet", "overwrite", False),
        ("parquet", "append", False),
        ("parquet", "append", True),
        ("delta", "append", False),
    ],
)
def test_viewer_cannot_write(spark_as, unchanged, source, mode, magic):
    order = spark_as(VIEWER, magic=magic).sql("SELECT 5L AS id, 'west' AS region, 50L AS amount")
    with unchanged(), pytest.raises(Py4JJavaError, match="AccessDenied"):
        order.write.format(source).mode(mode).save(f"s3a://{GRANTED}/{source}")
