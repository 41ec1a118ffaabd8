"""The environment of every server and client under test."""

import os
import sys
from pathlib import Path

# Nothing else is inherited, so no credential, proxy or setting of the user's can reach a client.
INHERITED = ("JAVA_HOME", "LANG", "LC_ALL", "TMPDIR", "LAKEGATE_JARS", "PYTEST_CURRENT_TEST")


def isolated(home: Path) -> dict[str, str]:
    return {name: os.environ[name] for name in INHERITED if name in os.environ} | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "HOME": str(home),
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "BOTO_CONFIG": os.devnull,
        "PYTHONDONTWRITEBYTECODE": "1",
    }
