import random
from datetime import UTC, datetime, timedelta

import pytest
from azure.core import MatchConditions
from azure.core.exceptions import (
    ClientAuthenticationError,
    HttpResponseError,
    ResourceExistsError,
    ResourceModifiedError,
    ResourceNotFoundError,
)
from azure.storage.filedatalake import ContentSettings, DataLakeServiceClient

from harness import settings, signin
from harness.data import AWKWARD_NAMES, HIDDEN, HIDDEN_FOLDER, METADATA, VISITS, WAY, key
from harness.policy import CONTRIBUTOR, GRANTED, ITEM, REPORTER, SHORTCUTS, VIEWER, stored

TREE = ["a.txt", "b/c.txt", "b/d/e.txt", "b2.txt"]


@pytest.fixture
def service(sign_in):
    return lambda user, **more: DataLakeServiceClient(**sign_in(user), **more)


@pytest.fixture
def sales(service):
    return service(CONTRIBUTOR).get_file_system_client("sales")


@pytest.fixture
def viewer(service):
    return service(VIEWER).get_file_system_client("sales")


@pytest.fixture
def work(sales, folder):
    return sales.get_directory_client(key(folder))


@pytest.fixture
def tree(store, folder):
    for name in TREE:
        store.put(stored(f"{folder}/{name}"), name.encode())


def put(directory, name, data=b"data", **more):
    file = directory.get_file_client(name)
    file.upload_data(data, overwrite=True, **more)
    return file


def read(file, **more):
    return file.download_file(**more).readall()


def names(paths, folder):
    return [path.name.removeprefix(f"{key(folder)}/") + "/" * path.is_directory for path in paths]


def test_the_documented_settings(endpoint):
    files = settings.variable("azure_clients.py", "files", endpoint, VIEWER)
    assert read(files.get_file_client(key(f"{GRANTED}/visits.csv"))) == VISITS


def test_file_systems(service):
    assert [found.name for found in service(CONTRIBUTOR).list_file_systems(results_per_page=1)] == ["finance", "sales"]
    assert [found.name for found in service(VIEWER).list_file_systems()] == ["sales"]
    assert service(VIEWER).get_file_system_client("sales").get_file_system_properties().name == "sales"
    assert not service(VIEWER).get_file_system_client("absent").exists()
    with pytest.raises(HttpResponseError, match="AuthorizationPermissionMismatch"):
        service(VIEWER).get_file_system_client("finance").exists()


@pytest.mark.usefixtures("tree")
def test_paths_in_pages(sales, work, folder):
    pages = [names(page, folder) for page in sales.get_paths(key(folder), max_results=4).by_page()]
    assert pages == [["a.txt", "b/", "b/c.txt", "b/d/"], ["b/d/e.txt", "b2.txt"]]
    assert names(work.get_paths(recursive=False, max_results=1), folder) == ["a.txt", "b/", "b2.txt"]
    first = next(iter(work.get_paths()))
    assert first.content_length == len("a.txt")
    assert abs(first.creation_time - datetime.now(UTC)) < timedelta(minutes=5)
    with pytest.raises(ResourceNotFoundError):
        list(sales.get_paths(key(f"{folder}/absent")))


def test_parallel_chunks_both_ways(service, store, folder):
    body, chunk = random.Random(3).randbytes(3_000_001), 256 * 1024
    client = service(CONTRIBUTOR, max_single_get_size=chunk, max_chunk_get_size=chunk)
    work = client.get_directory_client("sales", key(folder))
    file = put(work, "big", body, chunk_size=chunk, max_concurrency=4, validate_content=True)
    assert store.get(stored(f"{folder}/big")) == body
    assert read(file, max_concurrency=4, validate_content=True) == body
    assert read(file, offset=chunk - 1, length=chunk + 2) == body[chunk - 1 : 2 * chunk + 1]


def test_append_and_flush(work):
    file = work.create_file("log")
    assert read(file) == b""
    file.append_data(b"def", 3)
    file.append_data(b"abc", 0, validate_content=True)
    assert read(file) == b""
    with pytest.raises(HttpResponseError, match="InvalidFlushPosition"):
        file.flush_data(7)
    file.flush_data(6)
    file.append_data(b"g", 6, flush=True)
    assert read(file) == b"abcdefg"
    assert read(file, offset=5) == b"fg"
    with pytest.raises(HttpResponseError, match="InvalidRange"):
        read(file, offset=7)


def test_properties_and_metadata(work):
    content = ContentSettings(content_type="text/csv", cache_control="no-cache")
    file = put(work, "a.csv", metadata=METADATA, content_settings=content)
    found = file.get_file_properties()
    assert (found.size, found.metadata) == (4, METADATA)
    assert (found.content_settings.content_type, found.content_settings.cache_control) == ("text/csv", "no-cache")

    file.set_metadata(METADATA | {"a2": "more"})
    file.set_http_headers(ContentSettings(content_type="text/plain"))
    found = file.get_file_properties()
    assert (found.metadata, found.content_settings.content_type) == (METADATA | {"a2": "more"}, "text/plain")
    assert read(file) == b"data"


def test_directories(work):
    made = work.create_sub_directory("a/b", metadata={"team": "emea"})
    assert made.get_directory_properties().metadata == {"team": "emea", "hdi_isfolder": "true"}
    made.set_metadata({"team": "apac"})
    assert made.get_directory_properties().metadata["team"] == "apac"
    assert list(made.get_paths()) == []
    made.delete_directory()
    assert not made.exists()


@pytest.mark.usefixtures("tree")
def test_rename_and_recursive_delete(work, store, folder):
    moved = work.get_file_client("a.txt").rename_file(f"{folder}/b/a.txt")
    assert read(moved) == b"a.txt"
    with pytest.raises(ResourceExistsError):
        moved.rename_file(f"{folder}/b2.txt", match_condition=MatchConditions.IfMissing)
    renamed = work.get_sub_directory_client("b").rename_directory(f"{folder}/z")
    assert store.files(stored(folder)) == ["b2.txt", "z/a.txt", "z/c.txt", "z/d/e.txt"]
    renamed.delete_directory()
    assert names(work.get_paths(), folder) == ["b2.txt"]


def test_awkward_names(work, store, folder):
    for name in AWKWARD_NAMES:
        assert read(put(work, f"{name}/{name}", name.encode())) == name.encode()
        assert names(work.get_sub_directory_client(name).get_paths(), folder) == [f"{name}/{name}"]
    assert store.files(stored(folder)) == sorted(f"{name}/{name}" for name in AWKWARD_NAMES)
    # The SDK decodes a rename's source before it encodes it, so that would name "a b".
    for number, name in enumerate(name for name in AWKWARD_NAMES if name != "a%20b"):
        moved = work.get_file_client(f"{name}/{name}").rename_file(f"{folder}/{number}")
        assert read(moved) == name.encode()


def test_leases(work):
    file = put(work, "a")
    lease = file.acquire_lease(lease_duration=15)
    assert file.get_file_properties().lease.state == "leased"
    with pytest.raises(ResourceExistsError, match="LeaseAlreadyPresent"):
        file.acquire_lease()
    with pytest.raises(HttpResponseError, match="LeaseIdMissing"):
        file.delete_file()
    lease.renew()
    lease.change("0b0e4c5e-1111-4111-8111-000000000001")
    put(work, "a", b"leased", lease=lease)
    lease.release()
    assert file.acquire_lease().break_lease(0) == 0
    assert read(file) == b"leased"
    file.delete_file()
    assert not file.exists()


def test_access_control_shows_the_callers_rights(sales, viewer):
    for client, rights in ((sales, "rwx"), (viewer, "r-x")):
        found = client.get_directory_client(key(GRANTED)).get_access_control()
        assert (found["owner"], found["acl"]) == ("$superuser", f"user::{rights},group::---,other::---")
    with pytest.raises(HttpResponseError, match="UnsupportedOperation"):
        sales.get_directory_client(key(GRANTED)).set_access_control(permissions="0777")


def test_exception_types(work, folder):
    absent, file = work.get_file_client("absent"), put(work, "a")
    for call in (absent.download_file, absent.get_file_properties, absent.delete_file, absent.get_access_control):
        with pytest.raises(ResourceNotFoundError):
            call()
    with pytest.raises(ResourceNotFoundError):
        absent.rename_file(f"{folder}/b")
    with pytest.raises(ResourceExistsError):
        file.create_file(match_condition=MatchConditions.IfMissing)
    with pytest.raises(ResourceModifiedError):
        file.delete_file(etag='"stale"', match_condition=MatchConditions.IfNotModified)
    with pytest.raises(HttpResponseError):
        file.upload_data(b"other")
    assert read(file) == b"data"


def test_bad_credentials(endpoint, tls_endpoint):
    unknown = signin.with_key(endpoint, "nobody")
    forged = signin.with_token(*tls_endpoint, VIEWER) | {"credential": signin.Bearer("forged")}
    for arguments in (unknown, forged):
        with pytest.raises(ClientAuthenticationError):
            list(DataLakeServiceClient(**arguments).get_file_system_client("sales").get_paths())


def test_viewer_walks_down_to_the_grant(viewer):
    for above, name in WAY.items():
        assert names(viewer.get_paths(key(above), recursive=False), above) == [f"{name}/"]
    files = [f"sales/{path.name}" for path in viewer.get_paths(key(ITEM), max_results=3) if not path.is_directory]
    assert f"{GRANTED}/visits.csv" in files
    assert [path for path in files if not path.startswith(f"{GRANTED}/")] == []
    assert read(viewer.get_file_client(key(f"{GRANTED}/visits.csv"))) == VISITS


def test_viewer_reads_through_shortcuts(service):
    hub = service(REPORTER).get_directory_client("sales", key(SHORTCUTS))
    assert read(hub.get_file_client("targets/targets.csv")).startswith(b"region,target")
    assert read(hub.get_file_client("prices/prices.csv")).startswith(b"region,price")


def test_viewer_does_not_find_what_is_hidden(viewer):
    for path in HIDDEN:
        assert not viewer.get_file_client(key(path)).exists()
        with pytest.raises(HttpResponseError, match="AuthorizationPermissionMismatch"):
            read(viewer.get_file_client(key(path)))
    with pytest.raises(ResourceNotFoundError):
        list(viewer.get_paths(key(HIDDEN_FOLDER)))


def test_viewer_cannot_write(viewer, unchanged):
    granted = viewer.get_directory_client(key(GRANTED))
    file = granted.get_file_client("visits.csv")
    with unchanged():
        for call in (
            file.create_file,
            file.delete_file,
            file.acquire_lease,
            granted.delete_directory,
            lambda: granted.create_sub_directory("new"),
            lambda: file.append_data(b"x", len(VISITS), flush=True),
            lambda: file.set_metadata(METADATA),
            lambda: file.rename_file(f"{GRANTED}/moved.csv"),
        ):
            with pytest.raises(HttpResponseError, match="AuthorizationPermissionMismatch"):
                call()
