"""Starts a Spark that is small and stays on loopback. None of its settings is needed to reach the gateway."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import pyspark
from pyspark.sql import DataFrame, SparkSession

from harness import java


def jars(*patterns: str) -> list[str]:
    folder = Path(os.environ["LAKEGATE_JARS"])
    return sorted(str(jar) for pattern in patterns for jar in folder.glob(pattern))


def local_environment(folder: Path, java_options: Sequence[str] = ()) -> dict[str, str]:
    """Writes a Spark configuration into folder, and returns the variables that select it."""
    defaults = {
        "spark.master": "local[2]",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.local.dir": folder / "local",
        "spark.sql.warehouse.dir": folder / "warehouse",
        "spark.hadoop.hadoop.tmp.dir": folder / "hadoop",
        # The default chain ends at the instance metadata service.
        "spark.hadoop.fs.s3a.aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
        "spark.driver.extraJavaOptions": " ".join([*java.local_options(folder), *java_options]),
        "spark.sql.shuffle.partitions": "2",
        "spark.databricks.delta.snapshotPartitions": "1",
    }
    (folder / "spark-defaults.conf").write_text("".join(f"{name} {value}\n" for name, value in defaults.items()))
    return {
        "SPARK_HOME": str(Path(pyspark.__file__).parent),
        "SPARK_CONF_DIR": str(folder),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "localhost",
        "PYSPARK_PYTHON": sys.executable,
    }


@contextmanager
def running(folder: Path, conf: Mapping[str, str], java_options: Sequence[str] = ()) -> Iterator[SparkSession]:
    """Runs a JVM of its own. A Python process can have one at a time."""
    builder = SparkSession.builder.config("spark.driver.extraClassPath", os.pathsep.join(jars("*.jar")))
    with mock.patch.dict(os.environ, local_environment(folder, java_options)):
        spark = builder.config(map=dict(conf)).getOrCreate()
    context: Any = pyspark.SparkContext
    bridge = context._gateway
    try:
        yield spark
        spark.stop()
    finally:
        bridge.shutdown()
        bridge.proc.kill()
        bridge.proc.wait()
        context._gateway = context._jvm = None


def reconfigure(spark: Any, conf: Mapping[str, str]) -> None:
    """Makes a running Spark another user's, since a JVM is slow to start."""
    for name, value in conf.items():
        if name.startswith("spark.hadoop."):
            spark._jsc.hadoopConfiguration().set(name.removeprefix("spark.hadoop."), value)
        else:
            spark.conf.set(name, value)
    # Both caches hold the last user's credentials, or what those could read.
    spark._jvm.org.apache.spark.sql.delta.DeltaLog.clearCache()
    spark._jvm.org.apache.hadoop.fs.FileSystem.closeAll()


def frame(spark: SparkSession, orders: Sequence[tuple[int, str, int]]) -> DataFrame:
    # In SQL, so that no Python worker has to start.
    values = ", ".join(map(repr, orders))
    return spark.sql(f"SELECT * FROM VALUES {values} AS orders (id, region, amount)")


def rows(orders: DataFrame) -> list[tuple[Any, ...]]:
    return sorted(map(tuple, orders.select("id", "region", "amount").collect()))


def children(spark: Any, url: str) -> list[str]:
    path = spark._jvm.org.apache.hadoop.fs.Path(url)
    filesystem = path.getFileSystem(spark._jsc.hadoopConfiguration())
    return sorted(status.getPath().getName() for status in filesystem.listStatus(path))
