"""A Delta job through nginx, while the replicas behind it are killed and restarted."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import replicas, settings
from harness.policy import CONTRIBUTOR, ITEM, stored
from harness.spark import reconfigure, rows, running

DELTA = settings.properties("spark-delta.properties", "", CONTRIBUTOR)
# On a cluster a task has four attempts. ABFS fails one if the reply to its create is lost: the retry finds the file.
AS_A_CLUSTER = {"spark.master": "local[2, 4]"}
REGIONS = ["north", "south", "west"]


@pytest.fixture(scope="module")
def cluster(binary, store, tmp_path_factory):
    with replicas.running(binary, store, tmp_path_factory.mktemp("replicas")) as started:
        yield started


@pytest.fixture(scope="module")
def spark(cluster, tmp_path_factory):
    trust = cluster.lake.trust("spark-abfs", tmp_path_factory.mktemp("trust"))
    with running(tmp_path_factory.mktemp("spark-replicas"), DELTA | AS_A_CLUSTER, trust) as session:
        yield session


def orders(start, end, amount):
    region = f"elt(CAST(id % 3 + 1 AS INT), {', '.join(map(repr, REGIONS))})"
    return f"SELECT id, {region} AS region, {amount} AS amount FROM range({start}, {end}, 1, 2)"


def data_writes(replica):
    return sum(line["action"] == "write" and line["path"].endswith(".parquet") for line in replica.decisions())


def restart_during(spark, statement, cluster, how, replica=None):
    """Stops a replica as a statement begins to write its data: the one given, or else the one that got the write."""
    before = {each: data_writes(each) for each in cluster.replicas}

    def writers():
        return [each for each in cluster.replicas if data_writes(each) > before[each]]

    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(spark.sql, statement)
        # A decision is logged before the store is called, so that write is still under way.
        replicas.wait_until("the statement writes", lambda: job.done() or writers())
        assert not job.done(), job.exception() or "the statement ended undisturbed"
        replica = replica or writers()[0]
        assert replica.stop(how) == (0 if how == signal.SIGTERM else -how)
        replica.start()
        job.result()


@pytest.mark.timeout(1200)  # five commits in a cold JVM, which a busy machine slows tenfold
@pytest.mark.parametrize("client", ["spark-s3a", "spark-abfs"])
def test_a_delta_job_outlasts_a_kill_and_a_rolling_restart(spark, cluster, store, client):
    path, conf = f"{ITEM}/Tables/{client.replace('-', '_')}_replicas", cluster.lake.conf(client, CONTRIBUTOR)
    url = cluster.lake.abfss(path) if client == "spark-abfs" else f"s3a://{path}"
    table, first_runs = f"delta.`{url}`", [len(replica.outputs) - 1 for replica in cluster.replicas]
    reconfigure(spark, conf)

    spark.sql(orders(0, 600, "id")).write.format("delta").partitionBy("region").save(url)
    restart_during(spark, f"INSERT INTO {table} {orders(600, 1200, 'id')}", cluster, signal.SIGKILL)
    statements = [
        f"""MERGE INTO {table} AS orders USING ({orders(1100, 1300, "-id")}) AS changes ON orders.id = changes.id
            WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *""",
        f"DELETE FROM {table} WHERE id % 10 = 0",
        f"OPTIMIZE {table}",
    ]
    for statement, replica in zip(statements, cluster.replicas, strict=True):
        restart_during(spark, statement, cluster, signal.SIGTERM, replica)

    reconfigure(spark, conf)  # drops Delta's cache, so the log is read back through the replicas
    expected = [(n, REGIONS[n % 3], n if n < 1100 else -n) for n in range(1300) if n % 10]
    assert rows(spark.read.format("delta").load(url)) == expected
    commits = [name for name in store.files(stored(f"{path}/_delta_log")) if name.endswith(".json")]
    assert commits == [f"{version:020}.json" for version in range(5)]
    for replica, first in zip(cluster.replicas, first_runs, strict=True):
        for run in range(first, len(replica.outputs)):
            served = [line for line in replica.decisions(run) if line["allowed"] and path in line["path"]]
            assert served, f"{replica.outputs[run]} shows none of the job's requests"
