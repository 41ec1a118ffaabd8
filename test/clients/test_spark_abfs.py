import base64
import json
import re
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import pytest
from py4j.protocol import Py4JJavaError
from pyspark.errors import AnalysisException

from harness import azurite, data, delta_writer, hadoop, java, processes, settings
from harness.data import HIDDEN, HIDDEN_FOLDER, HIDDEN_TABLE, ORDERS, WAY
from harness.policy import CONTRIBUTOR, GRANTED, ITEM, VIEWER, secret_of, stored
from harness.spark import children, frame, reconfigure, rows, running

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs/hadoop.md"
SHORTCUT_KINDS = ["adlsGen2", "azureBlobStorage"]
DELTA = settings.properties("spark-delta.properties", "", CONTRIBUTOR)


@pytest.fixture(scope="module")
def authority(binary, tmp_path_factory):
    return hadoop.make_authority(binary, tmp_path_factory.mktemp("authority") / "lake")


@pytest.fixture(scope="module")
def partner(store, tmp_path_factory):
    """An Azure account with a Delta table in the folder that shortcuts lead to, and a file beside that folder."""
    with azurite.running(tmp_path_factory.mktemp("azurite")) as account:
        table = stored(f"{GRANTED}/delta")
        for name in store.files(table):
            account.put("exports", f"shared/orders/{name}", store.get(f"{table}/{name}"))
        account.put("exports", "shared-not/visits.csv", data.HIDDEN_VISITS)
        yield account


def add_shortcuts(lake, partner):
    connections = json.loads((lake / "connections.json").read_text())
    connections["connections"].append({"name": "azure", "type": "azure", "scope": "exports"})
    connections["connections"][-1] |= {"endpoint": partner.endpoint, "account": partner.account, "key": partner.key}
    (lake / "connections.json").write_text(json.dumps(connections))
    target = {"connectionId": "azure", "location": partner.endpoint, "subpath": "/exports/shared"}
    path = GRANTED.removeprefix(f"{ITEM}/")
    shortcuts = [{"path": path, "name": kind, "target": {kind: target}} for kind in SHORTCUT_KINDS]
    (lake / "workspaces" / ITEM / "shortcuts.json").write_text(json.dumps({"value": shortcuts}))


@pytest.fixture(scope="module")
def lakes(binary, store, authority, partner, tmp_path_factory):
    with ExitStack() as stack:
        started = {}
        for kind in hadoop.STORES:
            folder = tmp_path_factory.mktemp(f"abfs-{kind}") / "lake"
            hadoop.write(folder, store, kind, authority, {})
            add_shortcuts(folder, partner)
            started[kind] = stack.enter_context(hadoop.serving(binary, folder))
        yield started


@pytest.fixture(params=hadoop.STORES)
def lake(request, lakes):
    return lakes[request.param]


@pytest.fixture
def stored_files(lake, lakes, store):
    """Returns the files below a folder with their bytes, read from the store itself."""

    def read(folder):
        if lake is lakes["disk"]:
            return data.read_tree(lake.folder / "data" / folder)
        return {name: store.get(stored(f"{folder}/{name}")) for name in store.files(stored(folder))}

    return read


@pytest.fixture(scope="module")
def trust(lakes, tmp_path_factory):
    return lakes["disk"].trust("spark-abfs", tmp_path_factory.mktemp("trust"))


@pytest.fixture(scope="module")
def session(trust, tmp_path_factory):
    with running(tmp_path_factory.mktemp("spark-abfs"), DELTA, trust) as spark:
        yield spark


@pytest.fixture
def spark_as(session, lake):
    def switch(user):
        reconfigure(session, lake.conf("spark-abfs", user))
        return session

    return switch


def documented_blocks():
    return re.findall(r"(?ms)^```properties\n(.*?)^```$", PAGE.read_text())


def test_the_page_shows_the_printed_settings(binary, authority):
    printed = processes.run([binary, "client-config", "spark-abfs", "--lake", authority]).stdout
    assert printed.replace(str(authority), "/srv/lake") == documented_blocks()[0]


def test_partitioned_parquet(spark_as, lake, stored_files, folder):
    spark, url = spark_as(CONTRIBUTOR), lake.abfss(folder)
    frame(spark, ORDERS[:2]).write.partitionBy("region").parquet(url)
    frame(spark, ORDERS[2:]).write.partitionBy("region").mode("append").parquet(url)
    assert rows(spark.read.parquet(url)) == ORDERS

    writer = frame(spark, [(5, "north", 50)]).write.partitionBy("region").mode("overwrite")
    writer.option("partitionOverwriteMode", "dynamic").parquet(url)
    assert rows(spark.read.parquet(url)) == [*ORDERS[1::2], (5, "north", 50)]

    # The rename's source is in a header, where these characters need encoding.
    last = [(6, "far west+é?", 60)]
    frame(spark, last).write.partitionBy("region").mode("overwrite").parquet(url)
    assert rows(spark.read.parquet(url)) == last
    assert children(spark, url) == ["_SUCCESS", "region=far west+é%3F"]
    assert sorted(body[:4] for body in stored_files(folder).values()) == [b"", b"PAR1"]


def test_a_file_of_several_appends(spark_as, lake, stored_files, folder):
    spark, url, count = spark_as(CONTRIBUTOR), lake.abfss(folder), 2_500_000
    numbers = spark.range(count, numPartitions=1).selectExpr("xxhash64(id) AS number")
    numbers.write.parquet(url, compression="none")
    assert max(map(len, stored_files(folder).values())) > 2 * 8 * 2**20
    digest = ("count(*)", "bit_xor(number)")
    assert spark.read.parquet(url).selectExpr(*digest).first() == numbers.selectExpr(*digest).first()


def test_delta(spark_as, lake, stored_files):
    spark, path = spark_as(CONTRIBUTOR), f"{ITEM}/Tables/orders_abfs"
    url = lake.abfss(path)
    frame(spark, ORDERS[:2]).write.format("delta").partitionBy("region").save(url)
    frame(spark, ORDERS[2:]).write.format("delta").mode("append").save(url)
    frame(spark, [(5, "far west", 50)]).write.format("delta").mode("overwrite").save(url)

    # Switching drops Delta's cache, so the log is read back through the gateway.
    spark = spark_as(CONTRIBUTOR)
    assert rows(spark.read.format("delta").load(url)) == [(5, "far west", 50)]
    assert rows(spark.read.format("delta").option("versionAsOf", 1).load(url)) == ORDERS
    log = sorted(name for name in stored_files(f"{path}/_delta_log") if not name.endswith(".crc"))
    assert log == [f"{version:020}.json" for version in range(3)]


def test_two_delta_writers_lose_no_commit(spark_as, lake, stored_files, trust, folder, tmp_path):
    spark, url, steps, writers = spark_as(CONTRIBUTOR), lake.abfss(folder), 5, ["here", "there"]
    frame(spark, [(0, "first", 1)]).write.format("delta").save(url)
    conf = DELTA | lake.conf("spark-abfs", CONTRIBUTOR)
    job = {"url": url, "steps": steps, "writers": writers, "conf": conf, "java_options": trust}
    (tmp_path / "job.json").write_text(json.dumps(job))
    command = [sys.executable, "-m", "harness.delta_writer", tmp_path, "there"]
    with ThreadPoolExecutor() as pool:
        other = pool.submit(processes.run, command, cwd=HERE, seconds=240)
        try:
            delta_writer.append(spark, tmp_path, "here")
        finally:
            other.result()

    written = sorted([(0, "first", 1), *((step, name, 1) for step in range(steps) for name in writers)])
    assert rows(spark_as(CONTRIBUTOR).read.format("delta").load(url)) == written
    log = stored_files(f"{folder}/_delta_log")
    commits = [json.loads(log[f"{version:020}.json"].splitlines()[0])["commitInfo"] for version in range(len(written))]
    # A commit that does not follow the version it read has lost a race and tried again.
    assert any(commit["readVersion"] < version for version, commit in enumerate(commits[1:]))
    assert f"{10:020}.checkpoint.parquet" in log


def test_one_rename_wins_each_version_of_a_delta_log(spark_as, lake, stored_files, folder):
    """Whole jobs seldom meet at the rename itself, so this drives the log store, which takes no lock."""
    spark, versions, racers = spark_as(CONTRIBUTOR), 15, 4
    jvm, conf, start = spark._jvm, spark._jsc.hadoopConfiguration(), threading.Barrier(racers, timeout=60)
    log = jvm.org.apache.hadoop.fs.Path(lake.abfss(folder))
    assert log.getFileSystem(conf).mkdirs(log)

    def race(racer):
        log_store, won = jvm.io.delta.storage.AzureLogStore(conf), []
        for version in range(versions):
            name, lines = f"{version}.json", jvm.java.util.Collections.singleton(str(racer)).iterator()
            path = jvm.org.apache.hadoop.fs.Path(log, name)
            start.wait()
            try:
                log_store.write(path, lines, False, conf)
                won.append((name, f"{racer}\n".encode()))
            except Py4JJavaError as error:
                if error.java_exception.getClass().getName() != "java.nio.file.FileAlreadyExistsException":
                    raise
        return won

    with ThreadPoolExecutor(racers) as pool:
        wins = [win for won in pool.map(race, range(racers)) for win in won]
    assert len(wins) == versions
    assert stored_files(folder) == dict(wins)
    renames = (line for line in lake.audit() if line["operation"] == "RenamePath" and line["action"] == "write")
    assert max(Counter(line["path"] for line in renames if line["path"].startswith(folder)).values()) > 1


def test_a_job_outlives_its_first_token(session, binary, store, authority, folder, tmp_path):
    lifetime = 3
    hadoop.write(tmp_path / "lake", store, "minio", authority, {"credentials": {"lifetimeSeconds": lifetime}})
    with hadoop.serving(binary, tmp_path / "lake") as lake:
        reconfigure(session, lake.conf("spark-abfs", CONTRIBUTOR))
        # The task sleeps with its file open.
        pause = "reflect('java.lang.Thread', 'sleep', id * 1500) AS pause"
        session.range(3, numPartitions=1).selectExpr("id", pause).write.parquet(lake.abfss(folder))
        audit = lake.audit()
        assert [row.id for row in session.read.parquet(lake.abfss(folder)).collect()] == [0, 1, 2]

    issued = [datetime.fromisoformat(line["time"]) for line in audit if line["action"] == "issue-credential"]
    flushed = [datetime.fromisoformat(line["time"]) for line in audit if line["operation"] == "FlushData"]
    assert len(issued) > 1
    assert (flushed[-1] - issued[0]).total_seconds() > lifetime
    assert [line for line in audit if line["rule"] == "not-authenticated"] == []


def test_shared_key_over_plain_http(session, endpoint, store, folder):
    host = f"{CONTRIBUTOR}.localhost"
    key = base64.b64encode(secret_of(CONTRIBUTOR).encode()).decode()
    text = documented_blocks()[1].replace("YOUR_KEY.localhost", host).replace("YOUR_SECRET_IN_BASE64", key)
    conf = java.properties(text.replace("127.0.0.1:9100", endpoint.removeprefix("http://")))
    url = "abfs://" + folder.replace("/", f"@{host}/", 1)
    reconfigure(session, conf)
    try:
        orders = [*ORDERS, (5, "far west+é", 50)]
        frame(session, orders).write.partitionBy("region").parquet(url)
        assert rows(session.read.parquet(url)) == orders
        assert "_SUCCESS" in store.files(stored(folder))
    finally:
        for name in conf:
            session._jsc.hadoopConfiguration().unset(name.removeprefix("spark.hadoop."))


def test_viewer_reads_the_grant(spark_as, lake):
    spark = spark_as(VIEWER)
    assert rows(spark.read.parquet(lake.abfss(f"{GRANTED}/parquet"))) == ORDERS
    assert rows(spark.read.format("delta").load(lake.abfss(f"{GRANTED}/delta"))) == ORDERS


@pytest.mark.parametrize("kind", SHORTCUT_KINDS)
def test_viewer_reads_through_a_shortcut_into_azure(spark_as, lake, kind):
    spark, url = spark_as(VIEWER), lake.abfss(f"{GRANTED}/{kind}")
    assert children(spark, url) == ["orders"]
    assert rows(spark.read.format("delta").load(f"{url}/orders")) == ORDERS


def test_viewer_sees_only_the_way_to_the_grant(spark_as, lake):
    pattern = lake.abfss(f"{ITEM}/Files/*/*/*/visits.csv")
    assert lake.abfss(HIDDEN[0]) in spark_as(CONTRIBUTOR).read.text(pattern).inputFiles()

    spark = spark_as(VIEWER)
    for above, name in WAY.items():
        assert children(spark, lake.abfss(above)) == [name]
    from_the_top = spark.read.options(recursiveFileLookup=True, pathGlobFilter="*.csv")
    for visits in (spark.read.csv(pattern, header=True), from_the_top.csv(lake.abfss(ITEM), header=True)):
        assert list(map(tuple, visits.collect())) == [("emea", "412")]
    for source, path in [("csv", HIDDEN[0]), ("csv", HIDDEN_FOLDER), ("delta", HIDDEN_TABLE)]:
        with pytest.raises(AnalysisException, match="PATH_NOT_FOUND"):
            spark.read.format(source).load(lake.abfss(path))


@pytest.mark.parametrize(("source", "mode"), [("parquet", "overwrite"), ("parquet", "append"), ("delta", "append")])
def test_viewer_cannot_write(spark_as, lake, stored_files, source, mode):
    order, before = spark_as(VIEWER).sql("SELECT 5L AS id, 'west' AS region, 50L AS amount"), stored_files(GRANTED)
    with pytest.raises(Py4JJavaError, match="AuthorizationPermissionMismatch"):
        order.write.format(source).mode(mode).save(lake.abfss(f"{GRANTED}/{source}"))
    assert stored_files(GRANTED) == before != {}
