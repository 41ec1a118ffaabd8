"""A real MinIO, and a view of it that does not pass through the gateway."""

import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

import boto3

from harness.processes import serving

LAKE_BUCKET = "lake"
PARTNER_BUCKET = "partner"


class Store:
    """Its paths are BUCKET/KEY."""

    def __init__(self, endpoint: str, access_key: str, secret: str) -> None:
        self.endpoint, self.access_key, self.secret = endpoint, access_key, secret
        self.client = boto3.client(
            "s3",
            endpoint_url=endpoint,
            region_name="us-east-1",
            aws_access_key_id=access_key,
            aws_secret_access_key=secret,
        )

    def put(self, path: str, body: bytes) -> None:
        bucket, key = path.split("/", 1)
        self.client.put_object(Bucket=bucket, Key=key, Body=body)

    def get(self, path: str) -> bytes:
        bucket, key = path.split("/", 1)
        return bytes(self.client.get_object(Bucket=bucket, Key=key)["Body"].read())

    def etag(self, path: str) -> str:
        bucket, key = path.split("/", 1)
        return str(self.client.head_object(Bucket=bucket, Key=key)["ETag"]).strip('"')

    def files(self, folder: str) -> list[str]:
        """Returns the sorted paths below a folder, relative to it and without folder markers."""
        bucket, prefix = f"{folder}/".split("/", 1)
        return sorted(key.removeprefix(prefix) for key in self._versions(bucket, prefix) if not key.endswith("/"))

    def open_uploads(self, bucket: str) -> list[str]:
        # MinIO takes no folder as the prefix here, only a whole key or nothing.
        return sorted(upload["Key"] for upload in self.client.list_multipart_uploads(Bucket=bucket).get("Uploads", []))

    def snapshot(self) -> dict[str, object]:
        """Returns a value that any write, delete or new upload changes."""
        return {
            bucket: (self._versions(bucket, ""), self.open_uploads(bucket)) for bucket in (LAKE_BUCKET, PARTNER_BUCKET)
        }

    def _versions(self, bucket: str, prefix: str) -> dict[str, object]:
        pages = self.client.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=prefix)
        return {
            entry["Key"]: (entry["ETag"], entry["LastModified"]) for page in pages for entry in page.get("Contents", [])
        }


@contextmanager
def start(binary: Path, folder: Path) -> Iterator[Store]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    user, secret = "store-owner", secrets.token_hex(16)
    env = os.environ | {
        "MINIO_ROOT_USER": user,
        "MINIO_ROOT_PASSWORD": secret,
        "MINIO_UPDATE": "off",
        "MINIO_BROWSER": "off",
    }
    with serving([binary, "server", "--address", address, folder / "data"], folder, lambda _: _healthy(address), env):
        store = Store(f"http://{address}", user, secret)
        for bucket in (LAKE_BUCKET, PARTNER_BUCKET):
            store.client.create_bucket(Bucket=bucket)
        yield store


def _healthy(address: str) -> bool | None:
    connection = HTTPConnection(address, timeout=5)
    try:
        connection.request("GET", "/minio/health/cluster")
        return connection.getresponse().status == 200 or None
    except OSError:
        return None
    finally:
        connection.close()
