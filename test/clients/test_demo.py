"""The commands that the demo prints must work when pasted."""

import json
import os
import re
import shlex
from collections import Counter

import pytest

from harness import duck, processes
from harness.gateway import ANY_PORTS
from harness.spark import jars, local_environment


def totals():
    """Works out the answer to the demo's query from the formula in internal/demo/orders.sql."""
    sums = Counter()
    for n in range(1, 601):
        sums[["emea", "apac", "amer"][n % 3]] += 10 + n * 37 % 190
    return sorted(sums.items())


def tour_in(output):
    try:
        return json.loads(output)
    except json.JSONDecodeError:
        return None


@pytest.fixture(scope="module")
def commands(binary, tmp_path_factory):
    with processes.serving([binary, "demo", "--json", *ANY_PORTS], tmp_path_factory.mktemp("demo"), tour_in) as tour:
        yield {command["client"].split()[0]: command["shell"] for command in tour["commands"]}


def test_every_command_is_tested(commands):
    assert list(commands) == ["AWS", "DuckDB", "Spark"]


def test_aws_cli(commands):
    listed = processes.run(["sh", "-c", commands["AWS"]]).stdout
    assert [line.split()[-1] for line in listed.splitlines()] == [
        "lake.Lakehouse/Files/partner/prices.csv",
        "lake.Lakehouse/Files/reports/targets.csv",
        "lake.Lakehouse/Tables/orders/part-0.parquet",
    ]


def test_duckdb(commands):
    # The Python package has no command, so the shell hands its arguments back.
    stand_in = "duckdb() { printf '%s\\0' \"$@\"; }\n"
    flag, sql, _ = processes.run(["sh", "-c", stand_in + commands["DuckDB"]]).stdout.split("\0")
    assert flag == "-c"
    with duck.connect() as db:
        assert db.execute(sql).fetchall() == totals()


def test_spark(commands, tmp_path):
    # What --packages would download is the cached hadoop-aws and its two dependencies.
    package = re.search(r"--packages org\.apache\.hadoop:hadoop-aws:(\S+)", commands["Spark"])
    cached = jars(f"hadoop-aws-{package[1]}.jar", "bundle-*.jar", "analyticsaccelerator-*.jar")
    assert len(cached) == 3, f"pom.xml does not pin hadoop-aws {package[1]}"
    command = commands["Spark"].replace(package[0], f"--jars {shlex.quote(','.join(cached))}")

    env = os.environ | local_environment(tmp_path)
    printed = processes.run(["sh", "-c", command], cwd=tmp_path, env=env, seconds=240).stdout
    assert printed.splitlines() == [f"{region}\t{total}" for region, total in totals()]
