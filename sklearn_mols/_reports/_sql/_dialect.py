"""The pieces of SQL that differ between databases. sqlglot quotes names and texts."""

from collections.abc import Sequence
from typing import Any

from ..._optional import required

# A longer list is searched by halves, where the database has no lookup of its own. The
# second is for a list of edges.
LONGEST_CASE, FEWEST_HALVED = 500, 16
# What `str.strip` takes from the ends of most texts.
SPACES = " \t\n\r\xa0"


def case(branches: Sequence[tuple[str, str]], otherwise: str = "", of: str = "") -> str:
    """With `of`, each branch has a value for that to equal, in place of a test."""
    if not branches:
        return otherwise or "NULL"
    whens = (f"WHEN {test} THEN {value}" for test, value in branches)
    return " ".join(
        filter(None, ["CASE", of, *whens, otherwise and f"ELSE {otherwise}", "END"])
    )


class Dialect:
    """Each method takes SQL and returns SQL. So does each template, through its {0}."""

    # As sqlglot knows it.
    name: str
    double, integer = "DOUBLE PRECISION", "INTEGER"
    # A column of any type as a float. If that `is_lenient`, it is NULL for a word.
    # Otherwise a word is an error.
    to_number, is_lenient = "CAST({0} AS DOUBLE PRECISION)", False
    to_flag = ""
    # A column of any type as text, and text such that only the same characters equal
    # it.
    to_text, exactly = "CAST({0} AS VARCHAR)", "{0}"
    # Text with | after it, if the database would ignore its last spaces.
    padded = ""
    # What a driver shows at the end of padded text, and `to_text` does not.
    padding = ""
    # The most characters of an expression.
    longest = 2_000_000
    # Text without the characters {1} at its ends.
    trim = "TRIM({0}, {1})"
    # By their codes, since a file or an editor could change the characters themselves.
    spaces = " || ".join(f"CHR({ord(each)})" for each in SPACES)
    infinity = "CAST('Infinity' AS DOUBLE PRECISION)"
    least, greatest, length, log = "LEAST", "GREATEST", "LENGTH", "LN"
    # Days since 1970: from ISO 8601 text with no zone, and from a type for dates. That
    # is by the clock that a driver would show, or else in UTC.
    text_days = clock_days = utc_days = ""
    duration_days = ""
    # A test that a type for dates has a zone, if the types differ in that.
    has_zone = ""
    # See `rank`. The edges are {1}.
    ranking = ""
    # What ends a subquery so that it is not merged into the next, and repeated there.
    fence = ""
    # Whether an expression had better work out each value once, in subqueries.
    nests = False
    # Whether CASE may nest deeply, and text is ordered by its code points.
    searches = False
    # A key of a long list, which {1} is compared with.
    one_of_many = "{0}"

    def __init__(self) -> None:
        self.exp = required("sqlglot", "export_sql").exp

    def identifier(self, name: str) -> str:
        return self.exp.to_identifier(name, quoted=True).sql(self.name)

    def text(self, value: str) -> str:
        return self.exp.Literal.string(value).sql(self.name)

    def number(self, value: Any) -> str:
        """With every digit. Without an exponent most databases would read a decimal,
        which they round or let overflow."""
        text = repr(float(value) + 0)
        return text if "e" in text else f"{text}e0"

    def literal(self, value: Any) -> str:
        return self.text(value) if isinstance(value, str) else self.number(value)

    def trimmed(self, text: str) -> str:
        return self.trim.format(text, self.spaces)

    def clip(self, x: str, low: float, high: float) -> str:
        raised = f"{self.greatest}({x}, {self.number(low)})"
        return f"{self.least}({raised}, {self.number(high)})"

    def whole(self, x: str) -> str:
        return f"CAST(FLOOR({x}) AS {self.integer})"

    def remainder(self, x: str, divisor: int) -> str:
        """Of a whole number that is at least 0."""
        return f"MOD({x}, {divisor})"

    def choose(
        self,
        x: str,
        keys: list,
        results: list[str],
        otherwise: str = "",
        is_part: bool = False,
    ) -> str:
        """The result for the key that x equals. The keys ascend."""
        spell = str if isinstance(keys[0], int) else self.literal
        if len(keys) <= LONGEST_CASE or not self.searches:
            template = self.one_of_many if is_part else "{0}"
            whens = (template.format(spell(key), x) for key in keys)
            return case(list(zip(whens, results, strict=True)), otherwise, x)
        half = len(keys) // 2
        lower, upper = (
            self.choose(x, keys[part], results[part], otherwise, True)
            for part in (slice(half), slice(half, None))
        )
        return case([(f"{x} < {spell(keys[half])}", lower)], upper)

    def element(self, values: Sequence[float], index: str) -> str:
        """`index` counts from 0."""
        chosen = self.choose(index, [*range(len(values))], [*map(self.number, values)])
        return chosen if self.searches else f"CAST({chosen} AS {self.double})"

    def rank(self, x: str, edges: Sequence[float]) -> str:
        """How many of some ascending edges are at or below x."""
        listed = ", ".join(map(self.number, edges))
        if self.ranking and edges:
            return self.ranking.format(x, listed)
        return self.searched_rank(x, edges, 0)

    def searched_rank(self, x: str, edges: Sequence[float], start: int) -> str:
        if len(edges) < FEWEST_HALVED or not self.searches:
            tests = (f"{x} < {self.number(each)}" for each in edges)
            branches = [(test, str(i)) for i, test in enumerate(tests, start)]
            return case(branches, str(start + len(edges)))
        half = len(edges) // 2
        lower = self.searched_rank(x, edges[:half], start)
        upper = self.searched_rank(x, edges[half + 1 :], start + half + 1)
        return case([(f"{x} < {self.number(edges[half])}", lower)], upper)

    def position(self, x: str, positions: dict[Any, int]) -> str:
        """That of the text or the float which x equals, or NULL."""
        if self.padded and isinstance(next(iter(positions)), str):
            x = self.padded.format(x)
            positions = {f"{k}|": i for k, i in positions.items()}
        keys = sorted(positions)
        return self.choose(x, keys, [str(positions[key]) for key in keys])
