import random

import pyarrow.dataset as ds
import pytest
from pyarrow.fs import FileSelector, FileType

from harness import settings
from harness.data import HIDDEN, HIDDEN_FOLDER, ORDERS, WAY, rows_of, table
from harness.policy import CONTRIBUTOR, GRANTED, INBOX, ITEM, UPLOADER, VIEWER, stored

PARTS = ["region=north/part-0.parquet", "region=south/part-0.parquet"]


@pytest.fixture
def connect(endpoint):
    return lambda user: settings.variable("pyarrow_filesystem.py", "filesystem", endpoint, user)


def write(filesystem, path, rows):
    ds.write_dataset(
        table(rows),
        path,
        filesystem=filesystem,
        format="parquet",
        partitioning=["region"],
        partitioning_flavor="hive",
        existing_data_behavior="delete_matching",
    )


def read(filesystem, path):
    return rows_of(ds.dataset(path, filesystem=filesystem, partitioning="hive").to_table())


def test_dataset_write_and_partition_overwrite(connect, store, folder):
    filesystem = connect(CONTRIBUTOR)
    write(filesystem, folder, ORDERS)
    assert store.files(stored(folder)) == PARTS
    assert read(filesystem, folder) == ORDERS

    write(filesystem, folder, [(5, "north", 50)])
    assert read(filesystem, folder) == [*ORDERS[1::2], (5, "north", 50)]

    filesystem.delete_dir(folder)
    assert filesystem.get_file_info(folder).type == FileType.NotFound


def test_large_stream(connect, store, folder):
    filesystem, path = connect(CONTRIBUTOR), f"{folder}/big.bin"
    body = random.Random(4).randbytes(11 * 1024 * 1024)
    with filesystem.open_output_stream(path) as stream:
        stream.write(body)
    assert store.get(stored(path)) == body
    with filesystem.open_input_file(path) as file:
        assert file.read_at(100, len(body) - 100) == body[-100:]


def test_read_write_role_on_a_folder_that_does_not_exist(connect, store, unchanged):
    # pyarrow creates every folder above the dataset, and this user may write to none of them.
    filesystem = connect(UPLOADER)
    assert store.files(stored(f"{ITEM}/Files/inbox")) == []
    write(filesystem, INBOX, ORDERS)
    assert store.files(stored(INBOX)) == PARTS
    assert read(filesystem, INBOX) == ORDERS

    with unchanged(), pytest.raises(OSError, match="ACCESS_DENIED"):
        write(filesystem, f"{INBOX}-other", ORDERS)


def test_viewer_reads_the_grant(connect):
    assert read(connect(VIEWER), f"{GRANTED}/parquet") == ORDERS


def test_viewer_sees_only_the_way_to_the_grant(connect, store):
    filesystem = connect(VIEWER)
    for above, name in WAY.items():
        assert filesystem.get_file_info(above).type == FileType.Directory
        assert [entry.base_name for entry in filesystem.get_file_info(FileSelector(above))] == [name]
    files = [entry.path for entry in filesystem.get_file_info(FileSelector(ITEM, recursive=True)) if entry.is_file]
    assert sorted(files) == [f"{GRANTED}/{name}" for name in store.files(stored(GRANTED))]


def test_viewer_does_not_find_a_hidden_sibling(connect):
    filesystem = connect(VIEWER)
    assert {entry.type for entry in filesystem.get_file_info([*HIDDEN, HIDDEN_FOLDER])} == {FileType.NotFound}
    with pytest.raises(FileNotFoundError):
        filesystem.open_input_file(HIDDEN[0])


def test_viewer_cannot_write(connect, unchanged):
    filesystem = connect(VIEWER)
    with unchanged():
        with pytest.raises(OSError, match=r"ACCESS_DENIED|may not delete"):
            write(filesystem, f"{GRANTED}/parquet", ORDERS)
        with pytest.raises(OSError, match="ACCESS_DENIED"):
            filesystem.delete_file(f"{GRANTED}/visits.csv")
