import os
import random
import time

import pytest

from harness import processes
from harness.data import HIDDEN, HIDDEN_FOLDER, read_tree, write_tree
from harness.policy import CONTRIBUTOR, GRANTED, ITEM, VIEWER, stored

FILES = {"a.txt": b"a", "deep/er/b c+d.txt": b"b", "empty": b""}


@pytest.fixture
def aws(client_config, tmp_path, monkeypatch):
    def run(endpoint, user, *arguments, check=True):
        config = tmp_path / "config"
        config.write_text(client_config("aws", endpoint, user))
        monkeypatch.delenv("AWS_CA_BUNDLE", raising=False)  # the settings must name the authority themselves
        monkeypatch.setenv("AWS_CONFIG_FILE", str(config))
        return processes.run(["aws", "--profile", "lakegate", "s3", *arguments], check=check)

    return run


def test_cp_of_a_large_file(aws, either_endpoint, store, folder, tmp_path):
    body = random.Random(2).randbytes(9 * 1024 * 1024)
    (tmp_path / "up").write_bytes(body)
    aws(either_endpoint, CONTRIBUTOR, "cp", tmp_path / "up", f"s3://{folder}/big.bin")
    assert store.etag(stored(f"{folder}/big.bin")).endswith("-2")

    aws(either_endpoint, CONTRIBUTOR, "cp", f"s3://{folder}/big.bin", f"s3://{folder}/copy.bin")
    aws(either_endpoint, CONTRIBUTOR, "cp", f"s3://{folder}/copy.bin", tmp_path / "down")
    assert (tmp_path / "down").read_bytes() == body


def test_sync_sends_only_what_changed(aws, endpoint, store, folder, tmp_path):
    local = write_tree(tmp_path / "local", FILES)
    for name in FILES:
        # S3's times may be whole seconds, which would make a file of this same second look newer than its copy.
        os.utime(local / name, (time.time() - 60,) * 2)
    aws(endpoint, CONTRIBUTOR, "sync", local, f"s3://{folder}")
    assert store.files(stored(folder)) == sorted(FILES)

    (local / "a.txt").unlink()
    (local / "new.txt").write_bytes(b"new")
    sent = aws(endpoint, CONTRIBUTOR, "sync", "--delete", "--no-progress", local, f"s3://{folder}")
    assert sorted(line.split(":")[0] for line in sent.stdout.splitlines()) == ["delete", "upload"]

    aws(endpoint, CONTRIBUTOR, "sync", f"s3://{folder}", tmp_path / "back")
    assert read_tree(tmp_path / "back") == read_tree(local)


def test_ls_mv_and_rm(aws, endpoint, store, folder):
    for name, body in FILES.items():
        store.put(stored(f"{folder}/from/{name}"), body)
    listed = aws(endpoint, CONTRIBUTOR, "ls", f"s3://{folder}/from/").stdout
    assert [line.split()[-1] for line in listed.splitlines()] == ["deep/", "a.txt", "empty"]

    aws(endpoint, CONTRIBUTOR, "mv", "--recursive", f"s3://{folder}/from", f"s3://{folder}/to")
    assert store.files(stored(folder)) == [f"to/{name}" for name in sorted(FILES)]

    aws(endpoint, CONTRIBUTOR, "rm", "--recursive", f"s3://{folder}")
    assert store.files(stored(folder)) == []


def test_viewer_gets_only_the_grant(aws, endpoint, store, tmp_path):
    assert aws(endpoint, VIEWER, "ls", f"s3://{ITEM}/Files/raw/2026/").stdout.split() == ["PRE", "emea/"]
    aws(endpoint, VIEWER, "sync", f"s3://{ITEM}", tmp_path / "copy")
    copied = {f"{ITEM}/{name}": body for name, body in read_tree(tmp_path / "copy").items()}
    paths = [f"{GRANTED}/{name}" for name in store.files(stored(GRANTED))]
    assert copied == {path: store.get(stored(path)) for path in paths}


def test_viewer_does_not_find_a_hidden_sibling(aws, endpoint):
    listed = aws(endpoint, VIEWER, "ls", f"s3://{HIDDEN_FOLDER}/", check=False)
    assert (listed.returncode, listed.stdout, listed.stderr) == (1, "", "")
    assert "(404)" in aws(endpoint, VIEWER, "cp", f"s3://{HIDDEN[0]}", "-", check=False).stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["cp", __file__, f"s3://{GRANTED}/visits.csv"],
        ["mv", f"s3://{GRANTED}/visits.csv", f"s3://{GRANTED}/moved.csv"],
        ["rm", "--recursive", f"s3://{ITEM}/Files"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_viewer_cannot_write(aws, endpoint, unchanged, arguments):
    with unchanged():
        refused = aws(endpoint, VIEWER, *arguments, check=False)
    assert refused.returncode == 1
    assert "AccessDenied" in refused.stderr
