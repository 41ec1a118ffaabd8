import re
from pathlib import Path

from harness import processes, settings

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs/clients.md"
FILES = sorted(file for file in settings.FOLDER.iterdir() if file.is_file() and not file.name.startswith("."))
PRINTED = ["spark-s3a", "duckdb", "duckdb --azure", "delta-rs", "delta-rs --azure", "aws", "rclone", "trino"]


def test_the_page_shows_the_tested_settings_and_no_others(binary, tmp_path):
    (tmp_path / "gateway.json").write_text("{}")
    printed = [processes.run([binary, "client-config", "--lake", tmp_path, *words.split()]).stdout for words in PRINTED]
    blocks = re.findall(r"^```\w*\n(.*?)^```$", PAGE.read_text(), re.MULTILINE | re.DOTALL)
    assert set(blocks) == {*printed, *(file.read_text() for file in FILES)}


def test_every_settings_file_is_used():
    tests = "".join(file.read_text() for file in HERE.glob("test_*.py"))
    assert [file.name for file in FILES if f'"{file.name}"' not in tests] == []
