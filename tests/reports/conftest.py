"""Real databases to run the exported SQL in. PostgreSQL is started on loopback."""

import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import psycopg
import pytest


def postgres_programs():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = debian[-1] if debian else shutil.which("initdb")
    if not found and os.environ.get("REQUIRE_POSTGRES"):
        pytest.fail("REQUIRE_POSTGRES is set, but there is no initdb.")
    if not found:
        pytest.skip("PostgreSQL is not installed.")
    return Path(found).parent


@pytest.fixture(scope="session")
def postgres():
    programs = postgres_programs()
    # It refuses to run as root.
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:

        def run(name, *arguments):
            command = [programs / name, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, timeout=100)

        if user:
            shutil.chown(folder, user)
        run("initdb", "-U", "test", "-A", "trust", "-E", "UTF8", "--locale=C", "-N")
        options = f"-h 127.0.0.1 -p {port} -k '' -F -c jit=off -c timezone=Asia/Tokyo"
        run("pg_ctl", "-w", "-l", f"{folder}/log", "-o", options, "start")
        try:
            address = f"host=127.0.0.1 port={port} user=test dbname=postgres"
            with psycopg.connect(address, autocommit=True) as connection:
                yield connection
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


def postgres_type(column):
    if getattr(column.dtype, "tz", None):
        return "timestamptz"
    if column.dtype == np.float32:
        return "real"
    return {
        "floating": "double precision",
        "integer": "bigint",
        "boolean": "boolean",
        "date": "date",
        "datetime64": "timestamp",
        "timedelta64": "interval",
    }.get(pd.api.types.infer_dtype(column), "text")


def in_postgres(connection, sql, X):
    """Missing floats are stored as NaN, and other gaps as NULL."""
    names = ['"' + name.replace('"', '""') + '"' for name in X]
    types = [f"{n} {postgres_type(X[c])}" for n, c in zip(names, X, strict=True)]
    connection.execute(f"DROP TABLE IF EXISTS t; CREATE TABLE t ({', '.join(types)})")
    cells = X.astype(object).where(X.notna() | (X.dtypes == np.float64), None)
    with connection.cursor().copy("COPY t FROM STDIN") as copy:
        for row in cells.itertuples(index=False):
            copy.write_row(row)
    return connection.execute(f"SELECT {sql} FROM t").fetchall()


def in_sqlite(sql, X):
    with closing(sqlite3.connect(":memory:")) as connection:
        X.to_sql("t", connection, index=False)
        return connection.execute(f"SELECT {sql} FROM t").fetchall()


def in_duckdb(sql, X):
    # A cursor is a connection of its own, and saves starting a database for each query.
    with duckdb.cursor() as connection:
        connection.execute("SET TimeZone = 'Asia/Tokyo'")
        connection.register("t", X)
        return connection.execute(f"SELECT {sql} FROM t").fetchall()


class Database:
    def __init__(self, dialect, run):
        self.dialect, self.run = dialect, run

    def select(self, sql, X):
        """An array with a row for each of X's, and NaN for NULL."""
        categories = X.select_dtypes("category")
        X = X.assign(
            **{name: X[name].astype(object).infer_objects() for name in categories}
        )
        return np.array(self.run(sql, X if X.shape[1] else X.assign(n=0)), float)


@pytest.fixture(params=["sqlite", "duckdb", "postgres"])
def database(request):
    if request.param == "postgres":
        connection = request.getfixturevalue("postgres")
        return Database("postgres", lambda sql, X: in_postgres(connection, sql, X))
    return Database(
        request.param, in_sqlite if request.param == "sqlite" else in_duckdb
    )
