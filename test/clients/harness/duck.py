"""A DuckDB that has httpfs and downloads nothing."""

from pathlib import Path

import duckdb
import duckdb_extension_httpfs


def connect() -> duckdb.DuckDBPyConnection:
    (httpfs,) = Path(duckdb_extension_httpfs.__path__[0]).rglob("httpfs.duckdb_extension")
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, "autoload_known_extensions": False})
    connection.load_extension(str(httpfs))
    return connection
