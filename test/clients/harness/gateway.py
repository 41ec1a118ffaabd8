"""Starts the gateway."""

import re
from contextlib import AbstractContextManager
from pathlib import Path

from harness.processes import serving

ANY_PORTS = ("--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0")


def start(binary: Path, lake: Path, folder: Path) -> AbstractContextManager[str]:
    """Yields the data port's URL. The log and the audit lines go to output.log in folder."""
    return serving([binary, "serve", "--json", "--lake", lake, *ANY_PORTS], folder, _data_url)


def start_both(binary: Path, lake: Path, folder: Path) -> AbstractContextManager[tuple[str, str]]:
    """Is start, and yields the admin port's URL too."""
    return serving([binary, "serve", "--json", "--lake", lake, *ANY_PORTS], folder, _urls)


def _urls(output: str) -> tuple[str, str] | None:
    found = re.search(r'"listening".*"data":"([^"]+)".*"admin":"([^"]+)"', output)
    return (found[1], found[2]) if found else None


def _data_url(output: str) -> str | None:
    urls = _urls(output)
    return urls[0] if urls else None
