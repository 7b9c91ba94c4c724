"""Values worked out from one another, as one expression or as nested queries."""

import re
from collections import Counter
from collections.abc import Iterable

from ._dialect import Dialect

# A value is mentioned by its number between two of these, which no text may hold.
MENTION = re.compile("\0([0-9]+)\0")
# Databases limit the depth of an expression, so a longer chain is put in brackets. They
# also limit a function's arguments.
LONGEST_CHAIN = 50
# They limit the columns of a query too. Beyond this, only the scores get a name.
MOST_NAMES = 1000


def chain(parts: list[str], operator: str, function: str = "") -> str:
    while len(parts) > LONGEST_CHAIN:
        starts = range(0, len(parts), LONGEST_CHAIN)
        parts = [
            chain(parts[i : i + LONGEST_CHAIN], operator, function) for i in starts
        ]
    return f"{function}({operator.join(parts)})" if len(parts) > 1 else parts[0]


def mentioned(texts: Iterable[str]) -> list[int]:
    return [int(each) for text in texts for each in MENTION.findall(text)]


class Program:
    """A value mentions only earlier ones. The first to be mentioned are columns."""

    def __init__(self, dialect: Dialect, names: list[str]) -> None:
        """`names` are the user's, which no value may have."""
        self.dialect, self.prefix = dialect, "v"
        while any(
            re.match(f"{self.prefix}[0-9]", each, re.IGNORECASE) for each in names
        ):
            self.prefix += "v"
        self.numbers: dict[str, int] = {}
        self.columns, self.scores = set[int](), set[int]()

    def value(self, sql: str, is_score: bool = False) -> str:
        """What stands for some SQL from now on."""
        number = self.numbers.setdefault(sql, len(self.numbers))
        self.scores |= {number} if is_score else set()
        return f"\0{number}\0"

    def column(self, name: str) -> str:
        if not name or "\0" in name:
            raise ValueError(
                f"SQL cannot name the column {name!r}, which is empty or has a NUL."
            )
        found = self.value(self.dialect.identifier(name))
        self.columns.update(mentioned([found]))
        return found

    def inline_size(self, outputs: list[str]) -> int:
        """Roughly the characters that they would take with no value named."""
        sizes: list[int] = []
        for text in [*self.numbers, " ".join(outputs)]:
            sizes.append(len(text) + sum(sizes[i] for i in mentioned([text])))
        return sizes[-1]

    def written(self, texts: list[str], named: set[int]) -> list[str]:
        """With every value spelled out that is not `named`."""
        values = list(self.numbers)

        def spelled(match: re.Match) -> str:
            if (i := int(match[1])) in named:
                return match[0]
            return (
                values[i]
                if i in self.columns
                else f"({MENTION.sub(spelled, values[i])})"
            )

        return [MENTION.sub(spelled, text) for text in texts]

    def shared(self, outputs: list[str]) -> set[int]:
        """The values that are needed more than once."""
        uses = Counter(mentioned(outputs))
        for text, i in reversed(self.numbers.items()):
            uses.update(mentioned([text] if uses[i] else []))
        found = {i for i, count in uses.items() if count > 1} - self.columns
        return found if len(found) <= MOST_NAMES else found & self.scores

    def query(self, outputs: list[str], table: str = "") -> str:
        """A SELECT of some outputs, from a table or else from an outer query."""
        values, shared = list(self.numbers), sorted(self.shared(outputs))
        named = {*shared, *self.columns}
        texts = dict(
            zip(shared, self.written([values[i] for i in shared], named), strict=True)
        )
        depths = dict.fromkeys(self.columns, 0)
        for i, text in texts.items():
            depths[i] = 1 + max((depths[k] for k in mentioned([text])), default=0)

        def name(i: int) -> str:
            return values[i] if i in self.columns else f"{self.prefix}{i}"

        # From the last to the first, each step passes on what the later ones need.
        items, heads = self.written(outputs, named), []
        for depth in range(max(depths.values(), default=0), -1, -1):
            listed = ",\n".join(
                MENTION.sub(lambda m: name(int(m[1])), each) for each in items
            )
            heads.append(f"SELECT\n{listed}\n")
            items = [
                f"{texts[i]} AS {name(i)}" if depths[i] == depth > 0 else f"\0{i}\0"
                for i in sorted(set(mentioned(items)))
                if table or i not in self.columns
            ]
        names = [f"{self.prefix}0_{i}" for i in range(len(heads) - 1)]
        *steps, last = (
            head + f"FROM {source}" * bool(source)
            for head, source in zip(reversed(heads), [table, *names], strict=True)
        )
        fenced = (
            f"{n} AS ({sql}{self.dialect.fence})"
            for n, sql in zip(names, steps, strict=True)
        )
        return "WITH " + ",\n".join(fenced) + f"\n{last}" if steps else last
