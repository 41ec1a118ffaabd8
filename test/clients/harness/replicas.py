"""Three replicas on PostgreSQL and MinIO, behind an nginx that ends TLS."""

import json
import re
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import go, hadoop, policy, processes
from harness.minio import Store

WAIT_SECONDS = 600


def wait_until(what: str, holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + WAIT_SECONDS
    while not holds():
        assert time.monotonic() < deadline, f"still waiting until {what}"
        time.sleep(0.01)


class Replica:
    """It keeps its address from one run to the next. Each run has an output file of its own."""

    def __init__(self, binary: Path, folder: Path, address: str) -> None:
        self.binary, self.folder, self.address = binary, folder, address
        self.outputs: list[Path] = []

    def start(self) -> None:
        log = self.folder / f"run-{len(self.outputs)}.log"
        ports = ["--listen", self.address, "--admin-listen", "127.0.0.1:0"]
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [self.binary, "serve", "--json", "--lake", self.folder / "lake", *ports],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        self.outputs.append(log)
        wait_until(f"{log} says listening", lambda: '"listening"' in log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, log.read_text()

    def stop(self, how: signal.Signals) -> int:
        """Returns the exit status."""
        self.process.send_signal(how)
        return self.process.wait(timeout=WAIT_SECONDS)

    def decisions(self, run: int = -1) -> list[dict[str, Any]]:
        whole_lines = self.outputs[run].read_text().split("\n")[:-1]
        return [json.loads(line) for line in whole_lines if '"policyVersion"' in line and '"action"' in line]


@dataclass
class Cluster:
    lake: hadoop.Lake
    replicas: list[Replica]


@contextmanager
def running(binary: Path, store: Store, folder: Path) -> Iterator[Cluster]:
    authority = hadoop.make_authority(binary, folder / "authority")
    go.run("build", "-o", folder / "surround", "./test/servers/surround")
    with ExitStack() as stack:
        # The ports stay taken while the other servers choose theirs.
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        addresses = [f"127.0.0.1:{probe.getsockname()[1]}" for probe in probes]
        tls = [authority / "tls/cert.pem", authority / "secrets/tls-key.pem"]
        command: processes.Command = [folder / "surround", *tls, *addresses]
        urls = stack.enter_context(processes.serving(command, folder, re.compile(r"database=(.+) nginx=(.+)\n").search))

        lake = folder / "lake"
        policy.write(lake, store, {"database": urls[1], "credentials": {"encryptionKey": "test-only-" * 4}})
        shutil.copytree(authority / "tls", lake / "tls")  # client-config names the CA that it finds there
        processes.run([binary, "apply", "--lake", lake])

        replicas = [Replica(binary, folder / f"replica-{i}", address) for i, address in enumerate(addresses)]
        for replica, probe in zip(replicas, probes, strict=True):
            # No policy files: a replica has only the database to go by.
            (replica.folder / "lake").mkdir(parents=True)
            shutil.copy(lake / "gateway.json", replica.folder / "lake")
            probe.close()
            replica.start()
            stack.callback(replica.stop, signal.SIGKILL)
        yield Cluster(hadoop.Lake(binary, lake, urls[2]), replicas)
