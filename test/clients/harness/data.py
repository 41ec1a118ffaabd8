"""The data that the lake starts with. It goes straight into MinIO, as an existing lake's would be."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import write_deltalake

from harness.minio import Store
from harness.policy import EXPORTS, GRANTED, ITEM, LEDGER, TABLE, stored

ORDERS = [(1, "north", 10), (2, "south", 20), (3, "north", 30), (4, "south", 40)]
VISITS = b"site,visits\nemea,412\n"
HIDDEN_VISITS = b"site,visits\nhidden,1\n"
# Hidden from the Viewer: a sibling, one whose name starts like the grant's, a cousin, and files on the way.
HIDDEN = [
    f"{ITEM}/Files/raw/2026/apac/visits.csv",
    f"{ITEM}/Files/raw/2026/emea-private/visits.csv",
    f"{ITEM}/Files/raw/2025/emea/visits.csv",
    f"{ITEM}/Files/raw/2026/visits.csv",
    f"{ITEM}/Files/visits.csv",
]
HIDDEN_FOLDER = f"{ITEM}/Files/raw/2026/apac"
HIDDEN_TABLE = f"{HIDDEN_FOLDER}/delta"
AWKWARD_NAMES = ["a b", "a+b", "a%20b", "100%", "a&b=c", "a?b#c", "a;b,c", "it's (1)~", "<a>", "é", "日本語"]
# Shared Key sorts these as .NET does, which is not by their bytes.
METADATA = {"a1": "digit", "a_b": "underscore", "a_1": "both", "ab": "two  spaces", "_a": "first", "a": "short"}
# Each folder above the grant, with the one name that the Viewer sees in it.
WAY = {ITEM: "Files", f"{ITEM}/Files": "raw", f"{ITEM}/Files/raw": "2026", f"{ITEM}/Files/raw/2026": "emea"}


def table(rows: list[tuple[int, str, int]]) -> pa.Table:
    return pa.table(list(zip(*rows, strict=True)), names=["id", "region", "amount"])


def rows_of(orders: pa.Table) -> list[tuple[int, str, int]]:
    return sorted((row["id"], row["region"], row["amount"]) for row in orders.to_pylist())


def seed(store: Store, scratch: Path) -> None:
    store.put(stored(f"{GRANTED}/visits.csv"), VISITS)
    for path in HIDDEN:
        store.put(stored(path), HIDDEN_VISITS)
    store.put(stored(f"{LEDGER}/targets/targets.csv"), b"region,target\nnorth,50\nsouth,55\n")
    store.put(f"{EXPORTS}/prices/prices.csv", b"region,price\nnorth,2\nsouth,3\n")

    parquet, delta = scratch / "parquet", scratch / "delta"
    pq.write_to_dataset(table(ORDERS), parquet, partition_cols=["region"], basename_template="part-{i}.parquet")
    write_deltalake(delta, table(ORDERS[:2]))
    write_deltalake(delta, table(ORDERS[2:]), mode="append")
    copies = {f"{GRANTED}/parquet": parquet, f"{GRANTED}/delta": delta, HIDDEN_TABLE: delta, TABLE: delta}
    for target, source in copies.items():
        for name, body in read_tree(source).items():
            store.put(stored(f"{target}/{name}"), body)


def read_tree(folder: Path) -> dict[str, bytes]:
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def write_tree(folder: Path, files: dict[str, bytes]) -> Path:
    for name, body in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(body)
    return folder


def key(path: str) -> str:
    """Returns a path without its workspace, as Azure's clients take it."""
    return path.partition("/")[2]
