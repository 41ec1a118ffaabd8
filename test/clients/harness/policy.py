"""The lake folder that the tests serve: who may do what."""

import json
from collections.abc import Mapping
from pathlib import Path

from harness.minio import LAKE_BUCKET, PARTNER_BUCKET, Store

CONTRIBUTOR = "contributor"
VIEWER = "viewer"  # reads GRANTED and nothing else
UPLOADER = "uploader"  # a Viewer who reads and writes INBOX, which starts out absent
REPORTER = "reporter"  # a Viewer who reads TABLE and the shortcuts "targets" and "prices"

ITEM = "sales/lake.Lakehouse"
GRANTED = f"{ITEM}/Files/raw/2026/emea"
INBOX = f"{ITEM}/Files/inbox/2026/emea"
TABLE = f"{ITEM}/Tables/orders"
# An internal shortcut shows to everyone, so the shortcuts have an item of their own.
SHORTCUTS = "sales/hub.Lakehouse/Files"
LEDGER = "finance/ledger.Lakehouse/Files"
EXPORTS = f"{PARTNER_BUCKET}/exports"


def secret_of(user: str) -> str:
    return f"{user}-test-only-secret"


def stored(path: str) -> str:
    """Returns where a path of the lake lies in MinIO."""
    return f"{LAKE_BUCKET}/{path}"


def write(folder: Path, store: Store, settings: dict[str, object]) -> None:
    """Writes the lake folder, with settings added to its gateway.json."""
    service = {"type": "s3", "endpoint": store.endpoint, "accessKey": store.access_key, "secret": store.secret}
    viewers = (VIEWER, UPLOADER, REPORTER)
    contributor = {"principal": CONTRIBUTOR, "role": "Contributor"}
    files = {
        "gateway.json": {"version": 1, "stores": {"main": service | {"bucket": LAKE_BUCKET}}, **settings},
        "connections.json": {"connections": [service | {"name": "partner", "scope": EXPORTS}]},
        "principals.json": {
            "users": [
                {"name": user, "accessKeys": [{"id": user, "secret": secret_of(user)}]}
                for user in (CONTRIBUTOR, *viewers)
            ]
        },
        "workspaces/sales/workspace.json": {
            "roleAssignments": [contributor, *({"principal": user, "role": "Viewer"} for user in viewers)]
        },
        "workspaces/sales/lake.Lakehouse/roles.json": {
            "value": [
                {"name": "Emea", "read": [GRANTED.removeprefix(ITEM)], "members": [VIEWER]},
                {"name": "Inbox", "readWrite": [INBOX.removeprefix(ITEM)], "members": [UPLOADER]},
                {"name": "Orders", "read": [TABLE.removeprefix(ITEM)], "members": [REPORTER]},
            ]
        },
        "workspaces/sales/hub.Lakehouse/roles.json": {
            "value": [{"name": "Prices", "read": ["Files/prices"], "members": [REPORTER]}]
        },
        "workspaces/sales/hub.Lakehouse/shortcuts.json": {
            "value": [
                _internal("targets"),
                _external("prices"),
                _internal("internal-drop") | {"writable": True},
                _external("external-drop") | {"writable": True},
            ]
        },
        "workspaces/finance/workspace.json": {"roleAssignments": [contributor]},
        "workspaces/finance/ledger.Lakehouse/item.json": {
            "permissions": [{"principal": REPORTER, "permissions": ["Read"]}]
        },
        "workspaces/finance/ledger.Lakehouse/roles.json": {
            "value": [{"name": "Targets", "read": ["Files/targets"], "members": [REPORTER]}]
        },
    }
    save(folder, files)


def save(folder: Path, files: Mapping[str, object]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(json.dumps(content, indent=2))


def _internal(name: str) -> dict[str, object]:
    target = {"workspaceId": "finance", "itemId": "ledger.Lakehouse", "path": f"Files/{name}"}
    return {"path": "Files", "name": name, "target": {"oneLake": target}}


def _external(name: str) -> dict[str, object]:
    target = {"connectionId": "partner", "bucket": PARTNER_BUCKET, "subpath": f"exports/{name}"}
    return {"path": "Files", "name": name, "target": {"s3Compatible": target}}
