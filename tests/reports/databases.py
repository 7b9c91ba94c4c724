"""Real databases, with their default settings. Servers are started on loopback.

Only the session's time zone is set, to one that shows any reliance on it.
"""

import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sqlglot import exp

# The servers refuse to run as root.
USER = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
KINDS = "floating float32 integer boolean date datetime64 zoned timedelta64 string"


def program(name, *folders):
    found = shutil.which(
        name, path=os.pathsep.join([*map(str, folders), *os.get_exec_path()])
    )
    if not found and os.environ.get("REQUIRE_DATABASES"):
        pytest.fail(f"REQUIRE_DATABASES is set, but there is no {name}.")
    return found or pytest.skip(f"{name} is not installed.")


@contextmanager
def server_home():
    """A folder, and a free port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        if USER:
            shutil.chown(folder, USER)
        yield folder, port


class Database:
    """`types` has a column's type for each of KINDS."""

    has_nan = True

    def __init__(self, connection):
        self.connection = connection

    def run(self, sql):
        cursor = self.connection.cursor()
        cursor.execute(sql)
        return cursor

    def read(self, sql):
        """As an analyst would get it."""
        cursor = self.run(sql)
        return pd.DataFrame(
            list(cursor.fetchall()), columns=[c[0] for c in cursor.description]
        )

    def numbers(self, sql):
        """With NaN for NULL."""
        return self.read(sql).to_numpy(float, na_value=np.nan)

    def name(self, name):
        return exp.to_identifier(name, quoted=True).sql(self.dialect)

    def type_of(self, column):
        kind = pd.api.types.infer_dtype(column)
        kind = "zoned" if getattr(column.dtype, "tz", None) else kind
        kind = "float32" if column.dtype == np.float32 else kind
        types = dict(zip(KINDS.split(), self.types.split(", "), strict=True))
        return types.get(kind, types["string"])

    def create(self, columns):
        self.run("DROP TABLE IF EXISTS t")
        self.run(f"CREATE TABLE t ({columns})")

    def load(self, X):
        """As the table t. Missing floats are NaN where there is one, and else NULL."""
        self.create(", ".join(f"{self.name(c)} {self.type_of(X[c])}" for c in X))
        is_kept = X.notna() | ((X.dtypes == np.float64) & self.has_nan)
        self.insert(list(X.astype(object).where(is_kept, None).itertuples(False, None)))

    def select(self, sql, X):
        """A query's rows, or an expression's, on a frame."""
        X = X.assign(
            **{
                c: X[c].astype(object).infer_objects()
                for c in X.select_dtypes("category")
            }
        )
        self.load(X if X.shape[1] else X.assign(n=0))
        return self.numbers(
            sql if sql.startswith(("SELECT", "WITH")) else f"SELECT {sql} FROM t"
        )


class SQLite(Database):
    dialect = "sqlite"

    @classmethod
    def start(cls):
        return closing(sqlite3.connect(":memory:"))

    def load(self, X):
        X.to_sql("t", self.connection, index=False, if_exists="replace")


class DuckDB(Database):
    dialect = "duckdb"

    @classmethod
    def start(cls):
        import duckdb

        return duckdb.connect().execute("SET TimeZone = 'Asia/Tokyo'")

    def run(self, sql):
        return self.connection.execute(sql)

    def read(self, sql):
        return self.run(sql).df()

    def load(self, X):
        self.connection.register("given", X)
        self.run("CREATE OR REPLACE TABLE t AS FROM given")


class Postgres(Database):
    dialect = "postgres"
    types = (
        "float8, real, bigint, boolean, date, timestamp, timestamptz, interval, text"
    )

    @classmethod
    @contextmanager
    def start(cls):
        import psycopg

        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        programs = Path(program("initdb", *debian)).parent
        with server_home() as (folder, port):

            def run(name, *arguments):
                command = [programs / name, "-D", f"{folder}/data", *arguments]
                subprocess.run(
                    command,
                    user=USER,
                    cwd=folder,
                    check=True,
                    timeout=100,
                    stdout=subprocess.DEVNULL,
                )

            run("initdb", "-U", "test", "-A", "trust", "-E", "UTF8", "--locale=C", "-N")
            options = f"-h 127.0.0.1 -p {port} -k '' -c timezone=Asia/Tokyo"
            run("pg_ctl", "-w", "-l", f"{folder}/log", "-o", options, "start")
            try:
                address = f"host=127.0.0.1 port={port} user=test dbname=postgres"
                with psycopg.connect(address, autocommit=True) as connection:
                    yield connection
            finally:
                run("pg_ctl", "-w", "-m", "immediate", "stop")

    def insert(self, rows):
        with self.connection.cursor().copy("COPY t FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


class MariaDB(Database):
    dialect, has_nan = "mysql", False
    types = (
        "double, float, bigint, boolean, date, "
        "datetime(6), timestamp(6) NULL, time, text"
    )

    @classmethod
    @contextmanager
    def start(cls):
        import pymysql

        install = program("mariadb-install-db")
        server = program("mariadbd", "/usr/sbin")
        with server_home() as (folder, port):
            options = [
                "--no-defaults",
                f"--datadir={folder}/data",
                f"--tmpdir={folder}",
            ]
            # As Debian's own configuration has it.
            options += ["--character-set-server=utf8mb4"]
            quietly = {"user": USER, "cwd": folder, "stdout": subprocess.DEVNULL}
            quietly["stderr"] = subprocess.STDOUT
            access = "--auth-root-authentication-method=normal"
            subprocess.run(
                [install, *options, access], check=True, timeout=100, **quietly
            )
            options += [
                "--bind-address=127.0.0.1",
                f"--port={port}",
                f"--socket={folder}/s",
            ]
            with subprocess.Popen([server, *options], **quietly) as process:
                try:
                    while process.poll() is None and not Path(folder, "s").exists():
                        time.sleep(0.1)
                    with pymysql.connect(
                        host="127.0.0.1",
                        port=port,
                        user="root",
                        autocommit=True,
                        init_command="SET time_zone = '+09:00'",
                    ) as connection:
                        connection.cursor().execute("CREATE DATABASE models")
                        connection.select_db("models")
                        yield connection
                finally:
                    process.kill()

    def insert(self, rows):
        def cell(value):
            is_zoned = getattr(value, "tzinfo", None)
            return (
                value.tz_convert("Asia/Tokyo").tz_localize(None) if is_zoned else value
            )

        query = f"INSERT INTO t VALUES ({', '.join(['%s'] * len(rows[0]))})"
        self.connection.cursor().executemany(query, [[*map(cell, row)] for row in rows])


class Spark(Database):
    dialect = "spark"
    types = (
        "double, float, bigint, boolean, date, "
        "timestamp_ntz, timestamp, interval day to second, string"
    )

    @classmethod
    @contextmanager
    def start(cls):
        from pyspark.sql import SparkSession

        os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
        with tempfile.TemporaryDirectory() as folder:
            options = {"spark.ui.enabled": False, "spark.sql.warehouse.dir": folder}
            options["spark.sql.session.timeZone"] = "Asia/Tokyo"
            with (
                SparkSession.builder.master("local[1]")
                .config(map=options)
                .getOrCreate() as session
            ):
                yield session

    def run(self, sql):
        return self.connection.sql(sql)

    def read(self, sql):
        return self.run(sql).toPandas()

    def numbers(self, sql):
        return np.array(self.run(sql).collect(), float)

    def create(self, columns):
        self.connection.catalog.dropTempView("t")
        super().create(columns)

    def load(self, X):
        import pyarrow as pa

        schema = ", ".join(f"{self.name(c)} {self.type_of(X[c])}" for c in X)
        columns = {c: pa.array(X[c], from_pandas=X[c].dtype != np.float64) for c in X}
        self.connection.createDataFrame(
            pa.table(columns), schema
        ).createOrReplaceTempView("t")


class ClickHouse(Database):
    dialect = "clickhouse"

    @classmethod
    def start(cls):
        from chdb.session import Session

        return closing(Session())

    def run(self, sql):
        return self.connection.query(sql)

    def read(self, sql):
        return self.connection.query(sql, "DataFrame")

    def create(self, columns):
        self.run(f"CREATE OR REPLACE TABLE t ({columns}) ENGINE = Memory")

    types = (
        "Float64, Float32, Int64, Bool, Date32, "
        "DateTime64(6), DateTime64(6), Int64, String"
    )

    def load(self, X):
        self.create(
            ", ".join(f"{self.name(c)} Nullable({self.type_of(X[c])})" for c in X)
        )
        with tempfile.TemporaryDirectory() as folder:
            X.to_parquet(f"{folder}/t", index=False)
            self.run(f"INSERT INTO t SELECT * FROM file('{folder}/t', Parquet)")


DATABASES = {kind.dialect: kind for kind in Database.__subclasses__()}
