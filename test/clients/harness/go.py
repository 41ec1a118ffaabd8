"""Runs Go in the checkout."""

import os
from pathlib import Path

from harness import processes

CHECKOUT = Path(__file__).parents[3]
# Go needs the user's own caches and module proxy. Nothing else runs with these.
USER_ENVIRONMENT = dict(os.environ)


def run(*arguments: str | Path) -> str:
    return processes.run(["go", *arguments], cwd=CHECKOUT, env=USER_ENVIRONMENT, seconds=1200).stdout.strip()


def installed(program: str) -> Path:
    """Returns a test server's program, which is built or fetched if need be."""
    return Path(run("run", "./test/servers/install", program))
