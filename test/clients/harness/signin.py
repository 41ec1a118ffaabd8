"""Gets credentials for Azure's clients, from the gateway and nowhere else."""

import base64
import json
import ssl
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import urlopen

from azure.core.credentials import AccessToken

from harness.policy import secret_of

# A retry would hide a request that fails.
ONCE = {"retry_total": 0}


def post(url: str, authority: Path | None, user: str, form: dict[str, str]) -> Any:
    """Sends a form with a user's key as its client credentials, and returns the reply's JSON."""
    body = urlencode(form | {"client_id": user, "client_secret": secret_of(user)}).encode()
    trust = ssl.create_default_context(cafile=authority) if authority else None
    with urlopen(url, body, timeout=30, context=trust) as reply:
        return json.load(reply)


def token(endpoint: str, authority: Path, user: str) -> str:
    reply = post(f"{endpoint}/_auth/oauth2/v2.0/token", authority, user, {"grant_type": "client_credentials"})
    return str(reply["access_token"])


class Bearer:
    """A token credential for Azure's SDKs, for less long than the token lasts."""

    def __init__(self, text: str) -> None:
        self.text = text

    def get_token(self, *_scopes: str, **_options: object) -> AccessToken:
        return AccessToken(self.text, int(time.time()) + 600)


def with_token(endpoint: str, authority: Path, user: str) -> dict[str, object]:
    credential = Bearer(token(endpoint, authority, user))
    return {"account_url": endpoint, "credential": credential, "connection_verify": str(authority), **ONCE}


def with_key(endpoint: str, user: str) -> dict[str, object]:
    key = base64.b64encode(secret_of(user).encode()).decode()
    return {"account_url": endpoint, "credential": {"account_name": user, "account_key": key}, **ONCE}
