import re
from pathlib import Path

from harness import settings

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs/clients.md"
FILES = sorted(file for file in settings.FOLDER.iterdir() if file.is_file() and not file.name.startswith("."))


def test_the_page_shows_the_tested_settings_and_no_others():
    blocks = re.findall(r"^```\w*\n(.*?)^```$", PAGE.read_text(), re.MULTILINE | re.DOTALL)
    assert sorted(blocks) == sorted(file.read_text() for file in FILES)


def test_every_settings_file_is_used():
    tests = "".join(file.read_text() for file in HERE.glob("test_*.py"))
    assert [file.name for file in FILES if f'"{file.name}"' not in tests] == []
