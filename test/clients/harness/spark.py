"""What keeps Spark small and on loopback. None of it is needed to reach the gateway."""

import os
import sys
from pathlib import Path

import pyspark


def jars(*patterns: str) -> list[str]:
    folder = Path(os.environ["LAKEGATE_JARS"])
    return sorted(str(jar) for pattern in patterns for jar in folder.glob(pattern))


def local_environment(folder: Path) -> dict[str, str]:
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
        # The jobs are tiny, so starting up is most of their cost.
        "spark.driver.extraJavaOptions": f"-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Duser.home={folder}",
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
