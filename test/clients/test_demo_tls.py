"""The demo's commands must work over TLS too, wherever its folder is."""

import pytest

from harness import processes
from harness.gateway import ANY_PORTS
from test_demo import test_aws_cli, test_duckdb, test_spark, tour_in

__all__ = ["test_aws_cli", "test_duckdb", "test_spark"]


@pytest.fixture(scope="module")
def commands(binary, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    command = [binary, "demo", "--json", "--tls", "--lake", folder / "ann's $lake", *ANY_PORTS]
    with processes.serving(command, folder, tour_in) as tour:
        assert tour["endpoint"].startswith("https://")
        yield {command["client"].split()[0]: command["shell"] for command in tour["commands"]}
