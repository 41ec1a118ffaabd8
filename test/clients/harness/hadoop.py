"""Gateways for Hadoop's clients: over TLS under the CA of "gateway init", on MinIO or on disk."""

import json
import re
import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import data, gateway, java, policy, processes, settings
from harness.minio import Store

STORES = ("minio", "disk")


@dataclass
class Lake:
    binary: Path
    folder: Path
    endpoint: str

    def printed(self, client: str, user: str) -> str:
        return settings.client_config(self.binary, self.folder, client, self.endpoint, user)

    def conf(self, client: str, user: str) -> dict[str, str]:
        return java.properties(self.printed(client, user))

    def abfss(self, path: str) -> str:
        workspace, rest = path.split("/", 1)
        return f"abfss://{workspace}@{self.endpoint.partition('://')[2]}/{rest}"

    def audit(self) -> list[dict[str, Any]]:
        lines = (self.folder.parent / "output.log").read_text().splitlines()
        return [json.loads(line) for line in lines if '"policyVersion"' in line and '"action"' in line]

    def trust(self, client: str, folder: Path) -> list[str]:
        """Does what the printed comments say about the CA. Returns the options for a JVM."""
        keytool, options = map(shlex.split, re.findall(r"(?m)^#   (.*)", self.printed(client, policy.VIEWER)))
        processes.run([java.program(keytool[0]), *keytool[1:]], cwd=folder)
        return [option.replace("trustStore=", f"trustStore={folder}/") for option in options]


def make_authority(binary: Path, folder: Path) -> Path:
    processes.run([binary, "init", "--tls", folder])
    return folder


def write(folder: Path, store: Store, kind: str, authority: Path | None, more: dict[str, object]) -> None:
    """Writes the usual lake folder. A disk store starts with a copy of the raw data in MinIO."""
    if authority:
        shutil.copytree(authority / "tls", folder / "tls")
        more = more | {"tls": {"cert": "tls/cert.pem", "key": str(authority / "secrets/tls-key.pem")}}
    if kind == "disk":
        raw = f"{policy.ITEM}/Files/raw"
        files = {name: store.get(policy.stored(f"{raw}/{name}")) for name in store.files(policy.stored(raw))}
        data.write_tree(folder / "data" / raw, files)
        more = more | {"stores": {"main": {"type": "disk", "path": "data"}}}
    policy.write(folder, store, more)


@contextmanager
def serving(binary: Path, folder: Path) -> Iterator[Lake]:
    with gateway.start(binary, folder, folder.parent) as endpoint:
        yield Lake(binary, folder, endpoint)
