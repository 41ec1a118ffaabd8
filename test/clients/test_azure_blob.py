import base64
import hashlib
import random

import pytest
from azure.core import MatchConditions
from azure.core.exceptions import HttpResponseError, ResourceExistsError, ResourceModifiedError, ResourceNotFoundError
from azure.storage.blob import BlobServiceClient, ContentSettings, PartialBatchErrorException

from harness import settings
from harness.data import AWKWARD_NAMES, HIDDEN, METADATA, VISITS, WAY, key
from harness.policy import CONTRIBUTOR, GRANTED, ITEM, VIEWER, stored

CHUNK = 256 * 1024
SMALL_CHUNKS = dict.fromkeys(
    ("max_single_put_size", "max_block_size", "max_single_get_size", "max_chunk_get_size"), CHUNK
)


@pytest.fixture
def service(sign_in):
    return lambda user: BlobServiceClient(**sign_in(user), **SMALL_CHUNKS)


@pytest.fixture
def sales(service):
    return service(CONTRIBUTOR).get_container_client("sales")


@pytest.fixture
def viewer(service):
    return service(VIEWER).get_container_client("sales")


@pytest.fixture
def prefix(folder):
    return f"{key(folder)}/"


def read(blob, **more):
    return blob.download_blob(**more).readall()


def test_the_documented_settings(endpoint):
    blobs = settings.variable("azure_clients.py", "blobs", endpoint, VIEWER)
    assert read(blobs.get_blob_client(key(f"{GRANTED}/visits.csv"))) == VISITS


def test_containers(service):
    assert [found.name for found in service(CONTRIBUTOR).list_containers(name_starts_with="s")] == ["sales"]
    assert service(VIEWER).get_account_information()["is_hns_enabled"]
    assert service(VIEWER).get_container_client("sales").get_account_information()["is_hns_enabled"]
    with pytest.raises(ResourceNotFoundError):
        service(VIEWER).get_container_client("absent").get_container_properties()


@pytest.mark.parametrize("size", [0, 1, 5 * CHUNK + 1])
def test_upload_and_download(sales, prefix, store, folder, size):
    body = random.Random(size).randbytes(size)
    blob = sales.upload_blob(f"{prefix}a", body, max_concurrency=4, validate_content=True)
    assert store.get(stored(f"{folder}/a")) == body
    assert read(blob, max_concurrency=4, validate_content=True) == body
    with pytest.raises(ResourceExistsError):
        blob.upload_blob(body)


def test_a_range_comes_with_its_md5(sales, prefix):
    blob, digests = sales.upload_blob(f"{prefix}a", b"0123456789"), []

    def note(reply):
        digests.append(reply.http_response.headers.get("Content-MD5"))

    # Without the header, validate_content checks nothing and says nothing.
    assert read(blob, offset=2, length=3, validate_content=True, raw_response_hook=note) == b"234"
    assert digests == [base64.b64encode(hashlib.md5(b"234").digest()).decode()]


def test_listings(sales, prefix):
    for name in ("a", "b/c", "b/d", "e"):
        sales.upload_blob(prefix + name, b"x", metadata={"name": name})
    pages = sales.list_blobs(prefix, results_per_page=3).by_page()
    assert [[blob.name.removeprefix(prefix) for blob in page] for page in pages] == [["a", "b", "b/c"], ["b/d", "e"]]
    assert [blob.name.removeprefix(prefix) for blob in sales.walk_blobs(prefix, results_per_page=1)] == ["a", "b/", "e"]
    assert list(sales.list_blob_names(name_starts_with=f"{prefix}b/")) == [f"{prefix}b/c", f"{prefix}b/d"]
    listed = [blob.metadata for blob in sales.list_blobs(f"{prefix}b", include=["metadata"])]
    assert listed == [{"hdi_isfolder": "true"}, {"name": "b/c"}, {"name": "b/d"}]


def test_properties_and_metadata(sales, prefix):
    blob = sales.upload_blob(f"{prefix}a", b"x", metadata=METADATA, content_settings=ContentSettings("text/csv"))
    found = blob.get_blob_properties()
    assert (found.size, found.metadata, found.content_settings.content_type) == (1, METADATA, "text/csv")
    blob.set_blob_metadata({})
    assert blob.get_blob_properties().metadata == {}
    with pytest.raises(ResourceModifiedError):
        blob.upload_blob(b"y", overwrite=True, etag='"stale"', match_condition=MatchConditions.IfNotModified)
    with pytest.raises(HttpResponseError) as caught:
        read(blob, etag=blob.get_blob_properties().etag, match_condition=MatchConditions.IfModified)
    assert caught.value.status_code == 304


def test_blocks(sales, prefix):
    blob = sales.get_blob_client(f"{prefix}a")
    for name in "123":
        blob.stage_block(name, name.encode() * 2)
    assert not blob.exists()
    assert [(block.id, block.size) for block in blob.get_block_list("all")[1]] == [("1", 2), ("2", 2), ("3", 2)]
    blob.commit_block_list(["3", "1"])
    blob.stage_block("4", b"4")
    blob.commit_block_list([*(block.id for block in blob.get_block_list()[0]), "4"])
    with pytest.raises(HttpResponseError, match="InvalidBlockList"):
        blob.commit_block_list(["2"])
    assert read(blob) == b"33114"


def test_copies(sales, prefix):
    source = sales.upload_blob(f"{prefix}a b+c", b"data", metadata=METADATA)
    plain, at_once, put = (sales.get_blob_client(prefix + name) for name in "xyz")
    assert plain.start_copy_from_url(source.url)["copy_status"] == "success"
    at_once.start_copy_from_url(source.url, metadata={"own": "1"}, requires_sync=True)
    put.upload_blob_from_url(source.url)
    assert [read(blob) for blob in (plain, at_once, put)] == [b"data"] * 3
    assert [blob.get_blob_properties().metadata for blob in (plain, at_once)] == [METADATA, {"own": "1"}]
    with pytest.raises(ResourceNotFoundError):
        plain.start_copy_from_url(f"{source.url}-absent")


def test_awkward_names_and_batch_delete(sales, prefix, store, folder):
    paths = sorted(prefix + name for name in AWKWARD_NAMES)
    for path in paths:
        assert read(sales.upload_blob(path, path.encode())) == path.encode()
    assert [blob.name for blob in sales.list_blobs(prefix)] == paths
    with pytest.raises(PartialBatchErrorException) as caught:
        sales.delete_blobs(f"{prefix}absent", *paths)
    assert [part.status_code for part in caught.value.parts] == [404] + [202] * len(paths)
    assert store.files(stored(folder)) == []


def test_a_lease_guards_a_blob(sales, prefix):
    blob = sales.upload_blob(f"{prefix}a", b"x")
    lease = blob.acquire_lease()
    with pytest.raises(HttpResponseError, match="LeaseIdMissing"):
        blob.upload_blob(b"y", overwrite=True)
    blob.delete_blob(lease=lease)
    with pytest.raises(ResourceNotFoundError):
        read(blob)


def test_viewer_sees_only_the_grant(viewer):
    for above, name in WAY.items():
        assert [blob.name for blob in viewer.walk_blobs(f"{key(above)}/")] == [f"{key(above)}/{name}/"]
    files = [f"sales/{blob.name}" for blob in viewer.list_blobs(f"{key(ITEM)}/", results_per_page=3) if blob.size]
    assert f"{GRANTED}/visits.csv" in files
    assert [path for path in files if not path.startswith(f"{GRANTED}/")] == []
    assert [path for path in HIDDEN if viewer.get_blob_client(key(path)).exists()] == []


def test_viewer_cannot_write(viewer, unchanged):
    blob, new = (viewer.get_blob_client(key(f"{GRANTED}/{name}")) for name in ("visits.csv", "new"))
    with unchanged():
        for call in (
            blob.delete_blob,
            lambda: new.upload_blob(b"x"),
            lambda: new.stage_block("1", b"x"),
            lambda: new.start_copy_from_url(blob.url),
        ):
            with pytest.raises(HttpResponseError, match="AuthorizationPermissionMismatch"):
                call()
        parts = viewer.delete_blobs(blob.blob_name, key(HIDDEN[0]), raise_on_any_failure=False)
        assert [part.status_code for part in parts] == [403, 403]
