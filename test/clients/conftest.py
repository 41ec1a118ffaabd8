import os
import re
import signal
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest
import trustme

from harness import data, environment, gateway, go, minio, policy


def pytest_configure():
    # So that the fixtures still end their servers when the run is terminated.
    signal.signal(signal.SIGTERM, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _isolated(tmp_path_factory):
    with mock.patch.dict(os.environ, environment.isolated(tmp_path_factory.mktemp("home")), clear=True):
        yield


@pytest.fixture(scope="session")
def binary(tmp_path_factory):
    if given := go.USER_ENVIRONMENT.get("LAKEGATE_BINARY"):
        return Path(given)
    built = tmp_path_factory.mktemp("build") / "gateway"
    go.run("build", "-o", built, "./cmd/gateway")
    return built


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("minio")
    with minio.start(go.installed("minio"), folder) as started:
        data.seed(started, tmp_path_factory.mktemp("seed"))
        yield started


@pytest.fixture(scope="session")
def endpoint(binary, store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gateway")
    policy.write(folder / "lake", store, {})
    with gateway.start(binary, folder / "lake", folder) as url:
        yield url


@pytest.fixture(scope="session")
def tls_endpoint(binary, store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gateway-tls")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issued = authority.issue_cert("127.0.0.1", "sales.localhost")
    issued.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    issued.private_key_pem.write_to_path(folder / "key.pem")
    policy.write(folder / "lake", store, {"tls": {"cert": "../cert.pem", "key": "../key.pem"}})
    with gateway.start(binary, folder / "lake", folder) as url:
        assert url.startswith("https://")
        yield url, folder / "ca.pem"


@pytest.fixture(params=["http", "tls"])
def either_endpoint(request, monkeypatch):
    """The AWS clients frame an upload differently over TLS."""
    if request.param == "http":
        return request.getfixturevalue("endpoint")
    url, authority = request.getfixturevalue("tls_endpoint")
    monkeypatch.setenv("AWS_CA_BUNDLE", str(authority))
    return url


@pytest.fixture
def folder(request):
    """A folder of the lake that is this test's own, and does not exist yet."""
    name = re.sub(r"\W+", "-", request.node.nodeid).strip("-")
    return f"{policy.ITEM}/Files/work/{name}"


@pytest.fixture
def unchanged(store):
    """A context in which nothing may change in MinIO."""

    @contextmanager
    def check():
        before = store.snapshot()
        yield
        assert store.snapshot() == before

    return check
