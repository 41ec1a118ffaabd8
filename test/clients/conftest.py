import os
import re
import signal
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from unittest import mock

import pytest
import trustme

from harness import data, environment, filesystem, gateway, go, hadoop, minio, policy, settings, signin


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
def plain_lake(store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gateway") / "lake"
    policy.write(folder, store, {})
    return folder


@pytest.fixture(scope="session")
def endpoint(binary, plain_lake):
    with gateway.start(binary, plain_lake, plain_lake.parent) as url:
        yield url


@pytest.fixture(scope="session")
def tls_lake(store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gateway-tls") / "lake"
    policy.write(folder, store, {"tls": {"cert": "tls/cert.pem", "key": "tls/key.pem"}})
    (folder / "tls").mkdir()
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "tls/ca.pem")
    issued = authority.issue_cert("127.0.0.1", "sales.localhost")
    issued.cert_chain_pems[0].write_to_path(folder / "tls/cert.pem")
    issued.private_key_pem.write_to_path(folder / "tls/key.pem")
    return folder


@pytest.fixture(scope="session")
def tls_endpoint(binary, tls_lake):
    with gateway.start(binary, tls_lake, tls_lake.parent) as url:
        assert url.startswith("https://")
        yield url, tls_lake / "tls/ca.pem"


@pytest.fixture(scope="session")
def client_config(binary, plain_lake, tls_lake):
    @cache
    def printed(client, endpoint, user, azure=False):
        served = tls_lake if endpoint.startswith("https://") else plain_lake
        return settings.client_config(binary, served, client, endpoint, user, azure)

    return printed


@pytest.fixture(params=["http", "tls"])
def either_endpoint(request, monkeypatch):
    """The AWS clients frame an upload differently over TLS."""
    if request.param == "http":
        return request.getfixturevalue("endpoint")
    url, authority = request.getfixturevalue("tls_endpoint")
    monkeypatch.setenv("AWS_CA_BUNDLE", str(authority))
    return url


@pytest.fixture(params=["key", "token"])
def sign_in(request):
    """Gives the arguments of an Azure SDK's service client for a user. They send a token only over TLS."""
    if request.param == "key":
        return partial(signin.with_key, request.getfixturevalue("endpoint"))
    return partial(signin.with_token, *request.getfixturevalue("tls_endpoint"))


@pytest.fixture
def folder(request):
    """A folder of the lake that is this test's own, and does not exist yet."""
    name = re.sub(r"\W+", "-", request.node.nodeid).strip("-")
    return f"{policy.ITEM}/Files/work/{name}"


@pytest.fixture(scope="session")
def acl_lakes(binary, store, tmp_path_factory):
    """A gateway with a Filesystem item for each kind of store, under one CA."""
    authority = hadoop.make_authority(binary, tmp_path_factory.mktemp("acl-authority") / "lake")
    with ExitStack() as stack:
        folders = {kind: tmp_path_factory.mktemp(f"acl-{kind}") / "lake" for kind in hadoop.STORES}
        yield {
            kind: stack.enter_context(filesystem.serving(binary, store, kind, authority, folder))
            for kind, folder in folders.items()
        }


@pytest.fixture(params=hadoop.STORES)
def acl_lake(request, acl_lakes):
    return acl_lakes[request.param]


@pytest.fixture
def home(acl_lake, folder):
    """An empty folder of the Filesystem item that is Alice's, and that anyone may pass through."""
    path = f"{filesystem.ITEM}/{folder.rpartition('/')[2]}"
    made = acl_lake.files(filesystem.ADMIN).create_directory(path)
    made.set_access_control(owner=filesystem.ALICE, permissions="0751")
    return path


@pytest.fixture
def unchanged(store):
    """A context in which nothing may change in MinIO."""

    @contextmanager
    def check():
        before = store.snapshot()
        yield
        assert store.snapshot() == before

    return check
