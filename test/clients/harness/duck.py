"""A DuckDB that has one storage extension and downloads nothing."""

from pathlib import Path

import duckdb
import duckdb_extension_azure
import duckdb_extension_httpfs

PACKAGES = {"azure": duckdb_extension_azure, "httpfs": duckdb_extension_httpfs}


def connect(extension: str = "httpfs") -> duckdb.DuckDBPyConnection:
    (file,) = Path(PACKAGES[extension].__path__[0]).rglob(f"{extension}.duckdb_extension")
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, "autoload_known_extensions": False})
    connection.load_extension(str(file))
    return connection


def use_token(connection: duckdb.DuckDBPyConnection, endpoint: str, token: str) -> duckdb.DuckDBPyConnection:
    """Points the azure extension at an https endpoint, whose authority is in CURL_CA_INFO."""
    # DuckDB joins these two with a dot to make the host.
    account, _, rest = endpoint.removeprefix("https://").partition(".")
    connection.execute(f"""
        SET azure_transport_option_type = 'curl';
        CREATE SECRET (
            TYPE azure, PROVIDER access_token, ACCESS_TOKEN '{token}', ACCOUNT_NAME '{account}', ENDPOINT '{rest}'
        )
    """)
    # Without it, the host would be Microsoft's.
    assert f"endpoint={rest}" in str(connection.sql("SELECT secret_string FROM duckdb_secrets()").fetchall())
    return connection
