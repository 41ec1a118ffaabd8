"""The clients' settings, from client-config or from settings/. docs/clients.md shows both as they are."""

from pathlib import Path
from typing import Any

from harness import processes
from harness.policy import secret_of

FOLDER = Path(__file__).parent.parent / "settings"


def client_config(binary: Path, lake: Path, client: str, endpoint: str, user: str, azure: bool = False) -> str:
    """Returns what the gateway tells a user to put in a client's settings."""
    flags = ["--lake", str(lake), "--as", user, "--endpoint", endpoint, *(["--azure"] if azure else [])]
    return processes.run([binary, "client-config", client, *flags]).stdout


def text(name: str, endpoint: str, user: str) -> str:
    return (
        (FOLDER / name)
        .read_text()
        .replace("http://127.0.0.1:9100", endpoint)
        .replace("127.0.0.1:9100", endpoint.partition("://")[2])
        .replace("YOUR_KEY", user)
        .replace("YOUR_SECRET", secret_of(user))
    )


def variable(name: str, wanted: str, endpoint: str, user: str) -> Any:
    """Runs a Python snippet, and returns one of the variables that it sets."""
    variables: dict[str, Any] = {}
    exec(text(name, endpoint, user), variables)
    return variables[wanted]


def properties(name: str, endpoint: str, user: str) -> dict[str, str]:
    return dict(line.split(maxsplit=1) for line in text(name, endpoint, user).splitlines())
