"""Hadoop's filesystem contract tests. contract/ binds them to the gateway, and docs/hadoop.md has the exceptions."""

import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pyspark
import pytest

from harness import hadoop, java, processes
from harness.policy import CONTRIBUTOR, ITEM
from harness.spark import jars

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs/hadoop.md"
SIZES = {"Create": 16, "Delete": 8, "GetFileStatus": 20, "Mkdir": 8, "Open": 27, "Rename": 10, "Seek": 18}


def exceptions(connector, kind):
    """Returns how each test that the page lists for this connector and store is to end."""
    table = re.findall(r"(?m)^\| (`\w+\.test.*?) \| (.*?) \| (.*?) \| (.*?) \| \w.* \|$", PAGE.read_text())
    listed = {}
    for tests, connectors, stores, outcome in table:
        if connectors.lower() in (connector, "both") and stores.lower() in (kind, "both"):
            listed |= dict.fromkeys(re.findall(r"`(.*?)`", tests), outcome)
    return listed


@pytest.fixture(scope="module")
def class_path(tmp_path_factory):
    classes = tmp_path_factory.mktemp("classes")
    # PySpark brings Hadoop itself.
    libraries = os.pathsep.join([*jars("*.jar", "contract/*.jar"), f"{Path(pyspark.__file__).parent}/jars/*"])
    # The path lint is about the manifests of those jars.
    options = ["-Xlint:all,-path", "-Werror", "-proc:none", "-d", classes, "-cp", libraries]
    processes.run([java.program("javac"), *options, *sorted(HERE.glob("contract/*.java"))])
    return f"{classes}{os.pathsep}{libraries}"


@pytest.fixture(scope="module", params=hadoop.STORES)
def kind(request):
    return request.param


@pytest.fixture(scope="module", params=["abfs", "s3a"])
def connector(request):
    return request.param


@pytest.fixture(scope="module")
def results(binary, store, class_path, kind, connector, tmp_path_factory):
    folder = tmp_path_factory.mktemp(f"contract-{connector}-{kind}")
    hadoop.write(folder / "lake", store, kind, hadoop.make_authority(binary, folder / "authority"), {})
    with hadoop.serving(binary, folder / "lake") as lake:
        client, path = f"spark-{connector}", f"{ITEM}/Files/work/contract-{connector}"
        write_core_site(folder / "conf", lake.conf(client, CONTRIBUTOR))
        command = [
            java.program("java"),
            *java.local_options(folder),
            *lake.trust(client, folder),
            f"-Dcontract.folder={lake.abfss(path) if connector == 'abfs' else f's3a://{path}'}",
            *("-cp", f"{folder / 'conf'}{os.pathsep}{class_path}"),
        ]
        processes.run([*command, "Report", "results.json"], cwd=folder, seconds=600)
    return json.loads((folder / "results.json").read_text())


def write_core_site(folder, conf):
    conf = {name.removeprefix("spark.hadoop."): value for name, value in conf.items()} | {
        "hadoop.tmp.dir": str(folder.parent / "hadoop"),
        # The default chain ends at the instance metadata service.
        "fs.s3a.aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
    }
    root = ElementTree.Element("configuration")
    for name, value in conf.items():
        entry = ElementTree.SubElement(root, "property")
        ElementTree.SubElement(entry, "name").text = name
        ElementTree.SubElement(entry, "value").text = value
    folder.mkdir()
    ElementTree.ElementTree(root).write(folder / "core-site.xml")


@pytest.mark.parametrize("suite", SIZES)
def test_contract(results, connector, kind, suite):
    ran = {name: result for name, result in results.items() if name.startswith(f"{suite}.")}
    assert len(ran) == SIZES[suite]
    unpassed = {name: result["outcome"] for name, result in ran.items() if result["outcome"] != "passes"}
    listed = {name: outcome for name, outcome in exceptions(connector, kind).items() if name.startswith(f"{suite}.")}
    assert unpassed == listed, "\n".join(f"{name}: {ran[name]['detail']}" for name in unpassed)


def test_the_page_counts_the_tests_that_pass(results, connector, kind):
    passed = sum(result["outcome"] == "passes" for result in results.values())
    excepted = len(exceptions(connector, kind))
    assert passed + excepted == len(results) == sum(SIZES.values())
    assert f"| {connector} | {kind} | {passed} | {excepted} |" in PAGE.read_text().lower()
