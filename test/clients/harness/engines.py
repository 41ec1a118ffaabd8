"""Runs the benchmark's queries: one for each line of JSON on standard input, with a line of answer for each."""

import json
import os
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import duckdb

from harness import duck, environment, spark

FILES, ROWS = 16, 2_000_000
COLUMNS = "abcd"
# It takes every byte, and no statistics can answer it.
QUERY = "SELECT " + ", ".join(f"sum({column} % 1000)" for column in COLUMNS) + " FROM "


@dataclass
class Job:
    job: str
    endpoint: str
    key: str
    secret: str
    folder: str

    def duckdb(self) -> duckdb.DuckDBPyConnection:
        """Returns a new one, since DuckDB keeps what it has read."""
        return duck.connect().execute(f"""
            SET enable_progress_bar = false;
            CREATE SECRET (TYPE s3, ENDPOINT '{self.endpoint.removeprefix("http://")}', URL_STYLE 'path',
                USE_SSL false, KEY_ID '{self.key}', SECRET '{self.secret}')
        """)

    def spark_settings(self) -> dict[str, str]:
        s3a = {
            "endpoint": self.endpoint,
            "endpoint.region": "us-east-1",
            "path.style.access": "true",
            "access.key": self.key,
            "secret.key": self.secret,
        }
        return {f"spark.hadoop.fs.s3a.{name}": value for name, value in s3a.items()}


def generate(job: Job) -> None:
    """Writes 1 GB that does not compress."""
    columns = ", ".join(f"(hash(range, '{column}') >> 1)::BIGINT AS {column}" for column in COLUMNS)
    with job.duckdb() as db:
        for file in range(FILES):
            rows = f"SELECT {columns} FROM range({file * ROWS}, {(file + 1) * ROWS})"
            db.execute(f"COPY ({rows}) TO 's3://{job.folder}{file}.parquet'")


def main(folder: Path) -> None:
    isolated = environment.isolated(folder)
    os.environ.clear()
    os.environ.update(isolated)
    with ExitStack() as running:
        session = None
        for line in sys.stdin:
            job = Job(**json.loads(line))
            if job.job == "generate":
                generate(job)
            if job.job == "Spark":
                full_speed = ["-XX:TieredStopAtLevel=4"]
                session = session or running.enter_context(spark.running(folder, {}, full_speed))
                spark.reconfigure(session, job.spark_settings())
                session.read.parquet(f"s3a://{job.folder}").createOrReplaceTempView("data")
                sums = tuple(session.sql(QUERY + "data").collect()[0])
            else:
                with job.duckdb() as db:
                    sums = db.sql(QUERY + f"'s3://{job.folder}*.parquet'").fetchall()[0]
            print(*sums, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
