"""A workspace with a Filesystem item and an account key, beside the usual ones."""

import base64
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from azure.storage.filedatalake import DataLakeServiceClient, FileSystemClient

from harness import hadoop, policy, signin
from harness.minio import Store

WORKSPACE = "research"
ITEM = "data.Filesystem"
LAKEHOUSE = "lake.Lakehouse"
ACCOUNT_KEY = base64.b64encode(b"account-key-test-only-0123456789").decode()

ADMIN = "admin"  # a Storage Blob Data Owner
# These reach the item, and have no storage role.
ALICE, BOB, CAROL, DAVE, ERIN = "alice", "bob", "carol", "dave", "erin@example.com"
ANALYSTS = "analysts"  # Alice and Carol
DAVE_ID = "6f1c1f0e-5a54-4c1b-9d0a-3b7e2c9a4d11"
# Only these have an id in principals.json.
IDS = {DAVE: DAVE_ID, ERIN: "0b9d7a52-1c3e-4f68-8a27-d5e4c6f1b390"}
# In the lakehouse, Alice reads and writes the first, and Bob reads the second.
DROP, REPORTS = f"{LAKEHOUSE}/Files/drop", f"{LAKEHOUSE}/Files/reports"


@dataclass
class Lake(hadoop.Lake):
    @property
    def authority(self) -> Path:
        return self.folder / "tls/ca.pem"

    def signed_in(self, user: str) -> dict[str, Any]:
        """Returns the arguments of an Azure SDK's service client, with a bearer token."""
        return signin.with_token(self.endpoint, self.authority, user)

    def holding(self, credential: object) -> dict[str, Any]:
        """Returns the same with a SAS or a key."""
        trust = {"connection_verify": str(self.authority)}
        return {"account_url": self.endpoint, "credential": credential, **trust, **signin.ONCE}

    def files(self, user: str) -> FileSystemClient:
        return DataLakeServiceClient(**self.signed_in(user)).get_file_system_client(WORKSPACE)


@contextmanager
def serving(binary: Path, store: Store, kind: str, authority: Path, folder: Path) -> Iterator[Lake]:
    """Serves over TLS. Everyone may pass through the item's root."""
    hadoop.write(folder, store, kind, authority, {})
    users = (ALICE, BOB, CAROL, DAVE, ERIN)
    principals = json.loads((folder / "principals.json").read_text())
    for user in (ADMIN, *users):
        keys = [{"id": user.partition("@")[0], "secret": policy.secret_of(user)}]
        principals["users"].append({"name": user, "accessKeys": keys} | ({"id": IDS[user]} if user in IDS else {}))
    reach = [{"principal": user, "permissions": ["Read"]} for user in users]
    files = {
        "principals.json": principals | {"groups": [{"name": ANALYSTS, "members": [ALICE, CAROL]}]},
        f"workspaces/{WORKSPACE}/workspace.json": {
            "accountKey": ACCOUNT_KEY,
            "roleAssignments": [{"principal": ADMIN, "role": "Admin"}],
        },
        f"workspaces/{WORKSPACE}/{ITEM}/item.json": {"owner": ADMIN, "permissions": reach},
        f"workspaces/{WORKSPACE}/{LAKEHOUSE}/item.json": {"permissions": reach},
        f"workspaces/{WORKSPACE}/{LAKEHOUSE}/roles.json": {
            "value": [
                {"name": "Drop", "readWrite": [DROP.removeprefix(LAKEHOUSE)], "members": [ALICE]},
                {"name": "Reports", "read": [REPORTS.removeprefix(LAKEHOUSE)], "members": [BOB]},
            ]
        },
    }
    policy.save(folder, files)
    with hadoop.serving(binary, folder) as served:
        lake = Lake(binary, folder, served.endpoint)
        lake.files(ADMIN).get_directory_client(ITEM).set_access_control(permissions="0751")
        yield lake


def put(files: FileSystemClient, path: str, body: bytes = b"data", **more: Any) -> None:
    files.get_file_client(path).upload_data(body, overwrite=True, **more)


def read(files: FileSystemClient, path: str) -> bytes:
    return files.get_file_client(path).download_file().readall()


def access(files: FileSystemClient, path: str, *names: str, **more: Any) -> tuple[str, ...]:
    """Returns some of a path's owner, group, permissions and acl."""
    control = files.get_file_client(path).get_access_control(**more)
    return tuple(control[name] for name in names)


def acl(files: FileSystemClient, path: str, **more: Any) -> set[str]:
    """Named entries come in the order of their ids, which tells nothing."""
    return entries(*access(files, path, "acl", **more))


def entries(text: str) -> set[str]:
    return set(text.split(","))
