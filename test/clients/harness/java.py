"""The JDK's programs, and the settings of every JVM under test."""

import os
import socket
from pathlib import Path


def program(name: str) -> str:
    # As Spark chooses.
    home = os.environ.get("JAVA_HOME")
    return f"{home}/bin/{name}" if home else name


def local_options(folder: Path) -> list[str]:
    """Returns options under which a JVM resolves only loopback names, and writes only in folder."""
    (folder / "hosts").write_text(f"127.0.0.1 localhost {socket.gethostname()}\n")
    return [
        f"-Djdk.net.hosts.file={folder / 'hosts'}",
        f"-Duser.home={folder}",
        f"-Djava.io.tmpdir={folder}",
        # The jobs are tiny, so starting up is most of their cost.
        "-XX:TieredStopAtLevel=1",
        "-XX:+UseSerialGC",
    ]


def properties(text: str) -> dict[str, str]:
    """Parses a properties file that has no escapes."""
    return dict(line.split(maxsplit=1) for line in text.splitlines() if line and not line.startswith("#"))
