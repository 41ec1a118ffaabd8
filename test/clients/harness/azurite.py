"""A real Azurite, and a way into it that does not pass through the gateway."""

import base64
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from azure.core.exceptions import ResourceExistsError
from azure.storage.blob import BlobServiceClient

from harness import go
from harness.processes import serving

FLAGS = ("--silent", "--disableTelemetry", "--skipApiVersionCheck", "--blobKeepAliveTimeout", "60")


class Azurite:
    """Its endpoint ends with the account."""

    def __init__(self, endpoint: str, account: str, key: str) -> None:
        self.endpoint, self.account, self.key = endpoint, account, key
        self.client = BlobServiceClient(endpoint, {"account_name": account, "account_key": key}, retry_total=0)

    def put(self, container: str, name: str, data: bytes) -> None:
        with suppress(ResourceExistsError):
            self.client.create_container(container)
        self.client.get_blob_client(container, name).upload_blob(data, overwrite=True)


@contextmanager
def running(folder: Path) -> Iterator[Azurite]:
    account, key = "testaccount", base64.b64encode(secrets.token_bytes(32)).decode()
    place = ("--blobHost", "127.0.0.1", "--blobPort", "0", "--location", folder)
    env = os.environ | {"AZURITE_ACCOUNTS": f"{account}:{key}"}
    with serving([go.installed("azurite"), *FLAGS, *place], folder, _url, env) as url:
        yield Azurite(f"{url}/{account}", account, key)


def _url(output: str) -> str | None:
    found = re.search(r"listens on (http://127\.0\.0\.1:\d+)\s", output)
    return found[1] if found else None
