import hashlib
import io
import random
import socket
from urllib.parse import urlsplit

import boto3
import pytest
import urllib3
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import ClientError

from harness import settings
from harness.data import HIDDEN, HIDDEN_FOLDER, VISITS, WAY
from harness.policy import CONTRIBUTOR, GRANTED, ITEM, LAKE_BUCKET, VIEWER, secret_of, stored

CHECKSUMS = ["CRC32", "CRC32C", "CRC64NVME", "SHA1", "SHA256"]
PART = 5 * 1024 * 1024
THREE_PARTS = random.Random(1).randbytes(2 * PART + 1234)
# "classic" keeps boto3 from asking which kind of cloud machine it runs on.
TRANSFER = TransferConfig(multipart_threshold=PART, multipart_chunksize=PART, preferred_transfer_client="classic")
AWKWARD_NAMES = [
    "with space.txt",
    " padded ",
    "a+b=c&d.txt",
    "100%.txt",
    "%2e%2e%2Fencoded",
    "what?#.txt",
    "<x>'\".xml",
    "back\\slash",
    "[*]{1}~!$(),;:@^`|",
    "...",
    "café/数据 🙂.txt",
    "cafe\u0301.txt",
]


def client(endpoint, user):
    return settings.variable("boto3_client.py", "s3", endpoint, user)


def client_with(endpoint, config):
    return boto3.client(
        "s3",
        endpoint_url=endpoint,
        region_name="us-east-1",
        aws_access_key_id=CONTRIBUTOR,
        aws_secret_access_key=secret_of(CONTRIBUTOR),
        config=config,
    )


def at(path):
    bucket, key = path.split("/", 1)
    return {"Bucket": bucket, "Key": key}


def listing(s3, folder, operation="list_objects_v2", **options):
    bucket, prefix = f"{folder}/".split("/", 1)
    pages = list(s3.get_paginator(operation).paginate(Bucket=bucket, Prefix=prefix, **options))
    keys = [entry["Key"] for page in pages for entry in page.get("Contents", [])]
    keys += [entry["Prefix"] for page in pages for entry in page.get("CommonPrefixes", [])]
    return [key.removeprefix(prefix) for key in keys]


def status_of(call, **arguments):
    with pytest.raises(ClientError) as refusal:
        call(**arguments)
    return refusal.value.response["ResponseMetadata"]["HTTPStatusCode"]


@pytest.fixture
def contributor(either_endpoint):
    return client(either_endpoint, CONTRIBUTOR)


@pytest.fixture
def viewer(either_endpoint):
    return client(either_endpoint, VIEWER)


@pytest.fixture
def web(tls_endpoint):
    """An HTTP client that holds no credentials."""
    with urllib3.PoolManager(ca_certs=str(tls_endpoint[1]), retries=False, timeout=30) as pool:
        yield pool


def test_object_keeps_its_bytes_and_metadata(contributor, store, folder):
    path = f"{folder}/a.csv"
    reply = contributor.put_object(**at(path), Body=VISITS, ContentType="text/csv", Metadata={"source": "test"})
    assert reply["ETag"] == f'"{hashlib.md5(VISITS).hexdigest()}"'
    assert store.get(stored(path)) == VISITS

    head = contributor.head_object(**at(path))
    assert (head["ContentType"], head["Metadata"]) == ("text/csv", {"source": "test"})
    assert "ContentEncoding" not in head
    assert contributor.get_object(**at(path), Range="bytes=2-5")["Body"].read() == VISITS[2:6]

    contributor.delete_object(**at(path))
    assert store.files(stored(folder)) == []


@pytest.mark.parametrize("algorithm", CHECKSUMS)
def test_upload_with_checksum(contributor, store, folder, algorithm):
    path, body = f"{folder}/a.bin", THREE_PARTS[:200_000]
    reply = contributor.put_object(**at(path), Body=body, ChecksumAlgorithm=algorithm)
    assert store.get(stored(path)) == body
    assert contributor.get_object(**at(path), ChecksumMode="ENABLED")["Body"].read() == body

    # The same checksum, now in a header, fits this body and no other.
    checksum = {f"Checksum{algorithm}": reply[f"Checksum{algorithm}"]}
    contributor.put_object(**at(path), Body=body, **checksum)
    assert status_of(contributor.put_object, **at(path), Body=b"damaged", **checksum) == 400
    assert store.get(stored(path)) == body


@pytest.mark.parametrize("algorithm", CHECKSUMS)
def test_managed_multipart_upload(contributor, store, folder, algorithm):
    path = f"{folder}/big.bin"
    extra = {"ChecksumAlgorithm": algorithm}
    contributor.upload_fileobj(io.BytesIO(THREE_PARTS), **at(path), ExtraArgs=extra, Config=TRANSFER)
    assert store.get(stored(path)) == THREE_PARTS
    assert store.etag(stored(path)).endswith("-3")


def test_managed_multipart_download_and_copy(contributor, store, folder):
    source, copy = f"{folder}/big.bin", f"{folder}/copy.bin"
    store.put(stored(source), THREE_PARTS)
    contributor.copy(at(source), **at(copy), Config=TRANSFER)
    assert store.etag(stored(copy)).endswith("-3")

    downloaded = io.BytesIO()
    contributor.download_fileobj(**at(copy), Fileobj=downloaded, Config=TRANSFER)
    assert downloaded.getvalue() == THREE_PARTS


def test_open_upload_is_listed_until_aborted(contributor, store, folder):
    target = at(f"{folder}/open.bin")
    upload = contributor.create_multipart_upload(**target)["UploadId"]
    listed = contributor.list_multipart_uploads(Bucket="sales", Prefix=at(f"{folder}/")["Key"])["Uploads"]
    assert [(entry["Key"], entry["UploadId"]) for entry in listed] == [(target["Key"], upload)]
    assert f"{folder}/open.bin" in store.open_uploads(LAKE_BUCKET)

    contributor.abort_multipart_upload(**target, UploadId=upload)
    assert f"{folder}/open.bin" not in store.open_uploads(LAKE_BUCKET)


def test_awkward_names(contributor, store, folder):
    for name in AWKWARD_NAMES:
        contributor.put_object(**at(f"{folder}/from/{name}"), Body=name.encode())
        contributor.copy_object(**at(f"{folder}/to/{name}"), CopySource=at(f"{folder}/from/{name}"))
        assert contributor.get_object(**at(f"{folder}/to/{name}"))["Body"].read() == name.encode()
    assert store.files(stored(f"{folder}/to")) == sorted(AWKWARD_NAMES)
    for operation in ("list_objects", "list_objects_v2"):
        assert listing(contributor, f"{folder}/to", operation, MaxKeys=2) == sorted(AWKWARD_NAMES)

    keys = [{"Key": at(f"{folder}/{name}")["Key"]} for name in listing(contributor, folder)]
    assert "Errors" not in contributor.delete_objects(Bucket="sales", Delete={"Objects": keys})
    assert store.files(stored(folder)) == []


def test_presigned_urls(contributor, web, store, folder):
    path = f"{folder}/a b+c.csv"
    assert web.request("PUT", contributor.generate_presigned_url("put_object", at(path)), body=VISITS).status == 200
    assert store.get(stored(path)) == VISITS

    url = contributor.generate_presigned_url("get_object", at(path))
    assert web.request("GET", url).data == VISITS
    assert web.request("GET", url.replace(".csv?", ".txt?")).status == 403


def test_default_presigning_is_refused_with_the_remedy(either_endpoint, web):
    url = client_with(either_endpoint, Config()).generate_presigned_url("get_object", at(f"{GRANTED}/visits.csv"))
    assert "AWSAccessKeyId=" in url, "boto3 no longer presigns with Signature Version 2"
    reply = web.request("GET", url)
    assert reply.status == 400
    assert b"s3v4" in reply.data


def test_virtual_host_addressing(either_endpoint, store, folder, monkeypatch):
    hosts, resolve = set(), socket.getaddrinfo

    # Not every resolver knows that the names below localhost are loopback.
    def loopback(host, *rest, **options):
        hosts.add(host)
        return resolve("127.0.0.1", *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback)
    url = urlsplit(either_endpoint)
    s3 = client_with(f"{url.scheme}://localhost:{url.port}", Config(s3={"addressing_style": "virtual"}))
    s3.put_object(**at(f"{folder}/a.csv"), Body=VISITS)
    assert listing(s3, folder) == ["a.csv"]
    assert hosts == {"sales.localhost"}
    assert store.get(stored(f"{folder}/a.csv")) == VISITS


def test_viewer_sees_only_the_way_to_the_grant(viewer, store):
    assert [bucket["Name"] for bucket in viewer.list_buckets()["Buckets"]] == ["sales"]
    for above, name in WAY.items():
        assert listing(viewer, above, Delimiter="/") == [f"{name}/"]
    readable = [f"{GRANTED}/{name}" for name in store.files(stored(GRANTED))]
    assert [f"{ITEM}/{name}" for name in listing(viewer, ITEM, MaxKeys=2)] == readable
    assert viewer.get_object(**at(f"{GRANTED}/visits.csv"))["Body"].read() == VISITS


def test_viewer_cannot_tell_hidden_from_absent(viewer):
    for path in [*HIDDEN, f"{HIDDEN_FOLDER}/absent.csv"]:
        assert status_of(viewer.head_object, **at(path)) == 404
        assert status_of(viewer.get_object, **at(path)) == 403
    assert listing(viewer, HIDDEN_FOLDER) == []


def test_viewer_presigns_no_more_than_the_grant(viewer, web, unchanged):
    granted = at(f"{GRANTED}/visits.csv")
    assert web.request("GET", viewer.generate_presigned_url("get_object", granted)).data == VISITS
    assert web.request("GET", viewer.generate_presigned_url("get_object", at(HIDDEN[0]))).status == 403
    with unchanged():
        assert web.request("PUT", viewer.generate_presigned_url("put_object", granted), body=b"x").status == 403


def test_viewer_cannot_write(viewer, unchanged):
    old, new = at(f"{GRANTED}/visits.csv"), at(f"{GRANTED}/new.csv")
    with unchanged():
        assert status_of(viewer.put_object, **old, Body=THREE_PARTS) == 403
        assert status_of(viewer.copy_object, **new, CopySource=old) == 403
        assert status_of(viewer.create_multipart_upload, **new) == 403
        assert status_of(viewer.delete_object, **old) == 403
        reply = viewer.delete_objects(Bucket="sales", Delete={"Objects": [{"Key": old["Key"]}]})
        assert [(error["Key"], error["Code"]) for error in reply["Errors"]] == [(old["Key"], "AccessDenied")]
