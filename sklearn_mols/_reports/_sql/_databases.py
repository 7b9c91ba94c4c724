"""The dialects. The tests run the first six, and the others follow their manuals."""

import json
import re
from collections.abc import Sequence
from typing import Any

from ._dialect import LONGEST_CASE, SPACES, Dialect, case


class Postgres(Dialect):
    """Lookups are arrays, since its JIT would take minutes to compile branches."""

    name, nests, searches, fence = "postgres", True, True, " OFFSET 0"
    # JSON spells every type as a driver reads it. A cast would drop the padding of
    # char(n), add a mask to inet, and show the binary error of a real.
    to_text = "(TO_JSONB({0}) #>> '{{}}') COLLATE \"C\""
    to_number = (
        "CAST(REPLACE(REPLACE(TO_JSONB({0}) #>> '{{}}', 'true', '1'), 'false', '0') "
        "AS DOUBLE PRECISION)"
    )
    trim = "BTRIM({0}, {1})"
    clock_days = utc_days = (
        "(CAST(EXTRACT(EPOCH FROM {0}) AS DOUBLE PRECISION) / 86400)"
    )
    text_days = utc_days.format("CAST({0} AS TIMESTAMP)")
    # A driver takes a year for 365 days, and EPOCH for a quarter more.
    duration_days = f"({utc_days} - EXTRACT(YEAR FROM {{0}}) / 4)"
    ranking = "WIDTH_BUCKET({0}, CAST('{{{1}}}' AS DOUBLE PRECISION[]))"
    has_zone = "PG_TYPEOF({0}) = CAST('timestamptz' AS REGTYPE)"

    def number(self, value: Any) -> str:
        return repr(float(value) + 0)

    def array(self, values: Sequence[float]) -> str:
        return f"CAST('{{{','.join(map(self.number, values))}}}' AS DOUBLE PRECISION[])"

    def element(self, values: Sequence[float], index: str) -> str:
        return f"({self.array(values)})[{index} + 1]"

    def position(self, x: str, positions: dict[Any, int]) -> str:
        if isinstance((keys := sorted(positions))[0], str):
            table = self.text(json.dumps(positions, ensure_ascii=False))
            return f"CAST(CAST({table} AS JSONB) ->> ({x}) AS INTEGER)"
        index = f"({self.rank(x, keys)} - 1)"
        found = self.element([positions[key] for key in keys], index)
        return case(
            [(f"{self.element(keys, index)} = {x}", f"CAST({found} AS INTEGER)")]
        )


class DuckDB(Dialect):
    """Lookups are lists."""

    name, searches, integer = "duckdb", True, "BIGINT"
    to_text = 'CAST({0} AS VARCHAR) COLLATE "C"'
    # Short, since an expression on dates repeats it thousands of times.
    spaces = r"E' \t\n\r'||CHR(160)"
    text_days = "(EPOCH(CAST({0} AS TIMESTAMP)) / 86400)"
    has_zone = "TYPEOF({0}) LIKE '%ZONE%'"
    # Without a cast it would take seconds for nanoseconds, which end in 2262.
    clock_days = utc_days = case(
        [(has_zone, "EPOCH(CAST({0} AS TIMESTAMPTZ)) / 86400")], text_days
    )
    ranking = "LEN([_edge FOR _edge IN [{1}] IF _edge <= {0}])"
    # Its EPOCH would take every 360 days of a duration for a whole year.
    duration_days = "(EPOCH_US({0}) / 86400e6)"

    def element(self, values: Sequence[float], index: str) -> str:
        return f"([{', '.join(map(self.number, values))}])[{index} + 1]"

    def position(self, x: str, positions: dict[Any, int]) -> str:
        keys = list(positions)
        if len(keys) <= LONGEST_CASE:
            return super().position(x, positions)
        listed = ", ".join(map(self.literal, keys))
        index = f"LIST_POSITION([{listed}], {x})"
        if isinstance(keys[0], str):
            index = f"CAST(ENUM_CODE(TRY_CAST({x} AS ENUM({listed}))) AS INTEGER) + 1"
        return f"([{', '.join(map(str, positions.values()))}])[{index}]"


class SQLite(Dialect):
    """It has no type for dates, which are text."""

    name, nests, searches, fence = "sqlite", True, True, " LIMIT -1 OFFSET 0"
    to_number = "CASE WHEN {0} = CAST({0} AS NUMERIC) THEN CAST({0} AS REAL) END"
    to_text, exactly = "CAST({0} AS TEXT)", "{0} COLLATE BINARY"
    is_lenient, infinity, least, greatest = True, "9e999", "MIN", "MAX"
    # It would compare each plain constant with all the others, to load it only once.
    one_of_many = "IFNULL({0}, {1})"
    spaces = f"CHAR{tuple(map(ord, SPACES))}"
    # It keeps milliseconds, which a Julian day does not quite hold. It would also read
    # 30 February, or a number, as some day.
    text_days = (
        "CASE WHEN DATE({0}, '+0 days') = SUBSTR({0}, 1, 10) "
        "THEN ROUND((JULIANDAY({0}) - 2440587.5) * 86400000) / 86400000 END"
    )

    def identifier(self, name: str) -> str:
        # It would take an unknown name in double quotes for text.
        return self.exp.to_identifier(name, quoted=True).sql("mysql")

    def number(self, value: Any) -> str:
        return repr(float(value) + 0)

    def remainder(self, x: str, divisor: int) -> str:
        return f"({x} % {divisor})"


def is_plain(text: str) -> bool:
    """Whether no character set, escape or variable of a session could change it."""
    return text.isascii() and text.isprintable() and not {*text} & {*"\\$'"}


class MySQL(Dialect):
    """Also MariaDB."""

    name, searches, fence = "mysql", True, " LIMIT 18446744073709551615"
    double, integer, infinity, length = "DOUBLE", "SIGNED", "", "CHAR_LENGTH"
    # By way of text, or an enum would give its position.
    to_number = (
        "CASE WHEN CONCAT({0}) REGEXP '^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)"
        "([eE][-+]?[0-9]+)? *$' THEN CAST(CONCAT({0}) AS DOUBLE) END"
    )
    is_lenient = True
    to_text, exactly = "CONVERT({0} USING utf8mb4)", "CAST({0} AS BINARY)"
    trim = "REGEXP_REPLACE({0}, '^[[:space:]]+|[[:space:]]+$', '')"
    text_days = clock_days = "(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', {0}) / 86400e6)"
    utc_days, ranking = "(UNIX_TIMESTAMP({0}) / 86400e0)", "INTERVAL({0}, {1})"

    def text(self, value: str) -> str:
        return f"'{value}'" if is_plain(value) else f"X'{value.encode().hex()}'"


class Spark(Dialect):
    """Lookups are arrays and maps."""

    name, searches, double, integer = "spark", True, "DOUBLE", "BIGINT"
    # Its default memory cannot parse much more.
    longest = 100_000
    to_number, is_lenient = "TRY_CAST({0} AS DOUBLE)", True
    infinity, trim = "CAST('Infinity' AS DOUBLE)", "BTRIM({0}, {1})"
    spaces = f"CAST(X'{SPACES.encode().hex()}' AS STRING)"
    # By way of bytes, which have no collation.
    to_text = "CAST(CAST(CAST({0} AS STRING) AS BINARY) AS STRING)"
    clock_days = (
        "(TIMESTAMPDIFF(MICROSECOND, TIMESTAMP_NTZ '1970-01-01 00:00:00', "
        "CAST({0} AS TIMESTAMP_NTZ)) / 86400e6)"
    )
    text_days, utc_days = clock_days, "(UNIX_MICROS({0}) / 86400e6)"
    ranking = "SIZE(FILTER(ARRAY({1}), _edge -> _edge <= {0}))"

    def text(self, value: str) -> str:
        return (
            f"'{value}'"
            if is_plain(value)
            else f"CAST(X'{value.encode().hex()}' AS STRING)"
        )

    def element(self, values: Sequence[float], index: str) -> str:
        return (
            f"GET(ARRAY({', '.join(map(self.number, values))}), CAST({index} AS INT))"
        )

    def position(self, x: str, positions: dict[Any, int]) -> str:
        pairs = ", ".join(f"{self.literal(k)}, {i}" for k, i in positions.items())
        return f"TRY_ELEMENT_AT(MAP({pairs}), {x})"


class ClickHouse(Dialect):
    """Its casts are lenient, and its fixed strings are padded with NUL."""

    name, double, infinity = "clickhouse", "Float64", "inf"
    is_lenient, padding, longest = True, "\0", 250_000
    to_number, to_text = "toFloat64({0})", "toString({0})"
    trim = r"replaceRegexpAll({0}, '^[[:space:]\xC2\xA0]+|[[:space:]\xC2\xA0]+$', '')"
    # It needs the seconds, and would read 30 February as some day.
    moment = (
        "toDateTime64OrNull(if(length({0}) = 16, concat({0}, ':00'), {0}), 6, 'UTC')"
    )
    text_days = (
        f"if(toString(toDate32({moment})) = substr({{0}}, 1, 10), "
        f"toUnixTimestamp64Micro({moment}) / 86400e6, NULL)"
    )
    clock_days = text_days.replace("{0}", "toString({0})")
    utc_days = "(toUnixTimestamp64Micro(toDateTime64({0}, 6)) / 86400e6)"
    ranking = "arrayCount(_edge -> _edge <= assumeNotNull({0}), [{1}])"

    def whole(self, x: str) -> str:
        return f"toInt64(FLOOR({x}))"

    def array(self, values: Sequence) -> str:
        return f"[{', '.join(map(self.literal, values))}]"

    def element(self, values: Sequence[float], index: str) -> str:
        return f"arrayElement({self.array(values)}, {index} + 1)"

    def position(self, x: str, positions: dict[Any, int]) -> str:
        keys, found = self.array(list(positions)), list(positions.values())
        return f"NULLIF(transform({x}, {keys}, {found}, -1), -1)"


def flag_by_text(text: str, double: str) -> str:
    """For a database that casts no boolean to a float. An integer would round 0.4."""
    spelled = f"CAST({{0}} AS {text})"
    digits = case([("'true'", "'1'"), ("'false'", "'0'")], spelled, spelled)
    return f"CAST({digits} AS {double})"


class BigQuery(Dialect):
    """GoogleSQL."""

    name, double, integer = "bigquery", "FLOAT64", "INT64"
    to_number, to_flag = "CAST({0} AS FLOAT64)", flag_by_text("STRING", double)
    to_text, infinity = "COLLATE(CAST({0} AS STRING), '')", "CAST('inf' AS FLOAT64)"


class Snowflake(Dialect):
    """Its text may have a collation, which is taken off."""

    name, infinity = "snowflake", "CAST('inf' AS DOUBLE)"
    to_flag, to_text = flag_by_text("VARCHAR", "DOUBLE"), "COLLATE(TO_VARCHAR({0}), '')"

    def number(self, value: Any) -> str:
        # Any plain literal is a decimal of at most 38 digits.
        return f"'{float(value) + 0!r}'::DOUBLE"


class TSQL(Dialect):
    """SQL Server, which has no infinity."""

    name, double, infinity, is_lenient = "tsql", "FLOAT", "", True
    log = "LOG"
    to_text, padded = "CAST({0} AS NVARCHAR(4000))", "{0} + N'|'"
    # It would cast '' to 0.
    to_number = f"CASE WHEN TRIM({to_text}) <> N'' THEN CAST({{0}} AS FLOAT) END"
    exactly, trim = "({0}) COLLATE Latin1_General_100_BIN2", "TRIM({1} FROM {0})"
    spaces = Dialect.spaces.replace("CHR", "NCHAR").replace("||", "+")

    def text(self, value: str) -> str:
        # A backslash would vanish with a line break that follows it.
        return "N" + re.sub(r"(?<=\\)(?=[\r\n])", "' + N'", super().text(value))


class Oracle(Dialect):
    """Its empty text is NULL."""

    name, double, infinity = "oracle", "BINARY_DOUBLE", "BINARY_DOUBLE_INFINITY"
    to_number, to_text = "TO_BINARY_DOUBLE({0})", "TO_NCHAR({0})"
    exactly, trim = "({0}) COLLATE BINARY", "LTRIM(RTRIM({0}, {1}), {1})"
    spaces = Dialect.spaces.replace("CHR", "NCHR")

    def number(self, value: Any) -> str:
        if value == 0 or 1e-120 < abs(value) < 1e120:
            return f"{float(value) + 0!r}d"
        # A literal's exponent ends there. Text must lack the session's decimal mark.
        digits, exponent = f"{value:.16e}".replace(".", "").split("e")
        return f"TO_BINARY_DOUBLE('{digits}e{int(exponent) - 16}')"

    def text(self, value: str) -> str:
        if is_plain(value):
            return f"N'{value}'"
        units = value.encode("utf-16-be").hex("\\", 2)
        return f"UNISTR('\\{units}')"


class Redshift(Dialect):
    """Like an old PostgreSQL, without its arrays."""

    name, trim, is_lenient = "redshift", "BTRIM({0}, {1})", True
    # It casts no boolean to text.
    to_flag = "CAST(CASE WHEN {0} = '1' THEN 1 WHEN {0} = '0' THEN 0 END AS FLOAT8)"
    to_text = "COLLATE(CAST({0} AS VARCHAR(MAX)), 'case_sensitive')"
    padded = "{0} || '|'"

    def number(self, value: Any) -> str:
        return f"'{float(value) + 0!r}'::FLOAT8"


class Trino(Dialect):
    """Also Athena's engine."""

    name, double, infinity = "trino", "DOUBLE", "INFINITY()"
    # By way of text, for char(n).
    to_number = "CAST(TRIM(CAST({0} AS VARCHAR)) AS DOUBLE)"
    to_flag = "CAST({0} AS DOUBLE)"
    trim = "TRIM(BOTH {1} FROM {0})"


def dialect_named(name: Any) -> Dialect:
    kinds = {kind.name: kind for kind in Dialect.__subclasses__()}
    if not isinstance(name, str) or name not in kinds:
        raise ValueError(f"dialect must be one of {', '.join(kinds)}, not {name!r}.")
    return kinds[name]()
