"""Appends to a Delta table in step with another process.

python -m harness.delta_writer FOLDER NAME
"""

import json
import sys
import time
from pathlib import Path

from pyspark.sql import SparkSession

from harness import spark


def meet(folder: Path, writers: list[str], name: str, step: int) -> None:
    """Waits until every writer has come to this step."""
    (folder / f"{name}-{step}").touch()
    deadline = time.monotonic() + 120
    while not all((folder / f"{writer}-{step}").exists() for writer in writers):
        if time.monotonic() > deadline:
            raise TimeoutError(f"another writer did not reach step {step}")
        time.sleep(0.005)


def append(session: SparkSession, folder: Path, name: str) -> None:
    job = json.loads((folder / "job.json").read_text())
    for step in range(job["steps"]):
        meet(folder, job["writers"], name, step)
        spark.frame(session, [(step, name, 1)]).write.format("delta").mode("append").save(job["url"])


def main(folder: Path, name: str) -> None:
    job = json.loads((folder / "job.json").read_text())
    with spark.running(folder, job["conf"], job["java_options"]) as session:
        append(session, folder, name)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
