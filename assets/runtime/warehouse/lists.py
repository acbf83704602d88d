"""Long lists of texts in SQL. Given as a parameter, each text would be compared with each row."""

from collections.abc import Iterable

import pyarrow as pa

from assets.runtime.warehouse.connection import Connection


def among(connection: Connection, name: str, values: Iterable[str]) -> str:
    """What follows `IN`. It holds on this connection, until `name` is given to another list."""
    connection.register(name, pa.table({"value": pa.array(list(values), pa.string())}))
    return f"(FROM {name})"
