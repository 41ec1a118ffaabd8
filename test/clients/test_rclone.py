import random

import pytest

from harness import processes
from harness.data import HIDDEN, VISITS, read_tree, write_tree
from harness.policy import CONTRIBUTOR, GRANTED, ITEM, VIEWER, stored

FILES = {"a.txt": b"a", "deep/er/b c+d.txt": b"b", "empty": b""}


@pytest.fixture
def rclone(client_config, endpoint, tmp_path):
    def run(user, *arguments, check=True):
        config = tmp_path / "rclone.conf"
        config.write_text(client_config("rclone", endpoint, user))
        # A retry would hide a request that fails.
        once = ["--retries", "1", "--low-level-retries", "1"]
        return processes.run(["rclone", "--config", config, *once, *arguments], check=check)

    return run


def test_copy_sync_and_check(rclone, store, folder, tmp_path):
    local, remote = write_tree(tmp_path / "local", FILES), f"lakegate:{folder}"
    rclone(CONTRIBUTOR, "copy", local, remote)
    assert store.files(stored(folder)) == sorted(FILES)
    checked = rclone(CONTRIBUTOR, "check", local, remote).stderr
    assert "3 matching files" in checked
    assert "could not be checked" not in checked

    # The size stays, so only the hash shows the change.
    (local / "a.txt").write_bytes(b"A")
    (local / "empty").unlink()
    assert "md5 differ" in rclone(CONTRIBUTOR, "check", local, remote, check=False).stderr

    rclone(CONTRIBUTOR, "sync", local, remote)
    rclone(CONTRIBUTOR, "copy", remote, tmp_path / "back")
    assert read_tree(tmp_path / "back") == read_tree(local)
    assert (tmp_path / "back/a.txt").stat().st_mtime_ns == (local / "a.txt").stat().st_mtime_ns


def test_single_file_copy_and_move(rclone, store, folder, tmp_path):
    # For a single file, rclone first tries to create the bucket.
    write_tree(tmp_path, {"visits.csv": VISITS})
    rclone(CONTRIBUTOR, "copy", tmp_path / "visits.csv", f"lakegate:{folder}")
    rclone(CONTRIBUTOR, "moveto", f"lakegate:{folder}/visits.csv", f"lakegate:{folder}/moved.csv")
    assert store.files(stored(folder)) == ["moved.csv"]
    assert store.get(stored(f"{folder}/moved.csv")) == VISITS


def test_multipart_copy_keeps_its_hash(rclone, store, folder, tmp_path):
    local = write_tree(tmp_path / "local", {"big.bin": random.Random(3).randbytes(11 * 1024 * 1024)})
    rclone(CONTRIBUTOR, "copy", "--s3-upload-cutoff", "5M", local, f"lakegate:{folder}")
    assert store.etag(stored(f"{folder}/big.bin")).endswith("-3")
    checked = rclone(CONTRIBUTOR, "check", local, f"lakegate:{folder}").stderr
    assert "1 matching files" in checked
    assert "could not be checked" not in checked


def test_viewer_gets_only_the_grant(rclone, store, tmp_path):
    assert rclone(VIEWER, "lsf", f"lakegate:{ITEM}/Files/raw/2026").stdout == "emea/\n"
    rclone(VIEWER, "copy", f"lakegate:{ITEM}", tmp_path / "copy")
    copied = {f"{ITEM}/{name}": body for name, body in read_tree(tmp_path / "copy").items()}
    paths = [f"{GRANTED}/{name}" for name in store.files(stored(GRANTED))]
    assert copied == {path: store.get(stored(path)) for path in paths}


def test_viewer_does_not_find_a_hidden_sibling(rclone):
    assert rclone(VIEWER, "cat", f"lakegate:{GRANTED}/visits.csv").stdout == VISITS.decode()
    # rclone takes a name that it cannot find for an empty folder.
    assert rclone(VIEWER, "cat", f"lakegate:{HIDDEN[0]}").stdout == ""


@pytest.mark.parametrize("command", ["copy", "sync"])
def test_viewer_cannot_write(rclone, unchanged, tmp_path, command):
    with unchanged():
        refused = rclone(VIEWER, command, write_tree(tmp_path / "local", FILES), f"lakegate:{GRANTED}", check=False)
    assert refused.returncode != 0
    assert "AccessDenied" in refused.stderr


def test_viewer_cannot_delete(rclone, unchanged):
    with unchanged():
        refused = rclone(VIEWER, "delete", f"lakegate:{GRANTED}", check=False)
    assert refused.returncode != 0
    assert "AccessDenied" in refused.stderr
