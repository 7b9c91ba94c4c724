"""Read a table's columns in SQL, as the encoder reads a frame's."""

from __future__ import annotations

import numpy as np

from ..._encoding import DATE_KINDS, ISO, PLAIN, SECONDS, clock_changes
from ..._tables import MILLISECONDS, has_word, is_duration
from ..._terms import Axis
from .._named import NamedModel
from ._dialect import SPACES, case
from ._program import Program

# NaN is above this or does not compare with it, and infinity is above it.
LARGEST = 1.7e308
# No date is further from 1970, in days. The calendar's arithmetic holds within this.
FURTHEST_DAYS = -719_000, 3_000_000
ASCII_LOWER = {code: code + 32 for code in range(65, 91)}


class Inputs:
    """Each method returns a value of the program. `faults` collects the tests for the
    rows that `predict` would refuse."""

    def __init__(self, named: NamedModel, program: Program) -> None:
        self.named, self.program, self.dialect = named, program, program.dialect
        self.value, self.faults = program.value, dict[str, None]()
        # Numeric columns that are worked out, and not read from the table.
        self.given: dict[int, str] = {}

    def refuse_if(self, test: str) -> None:
        self.faults[test] = None

    def column(self, j: int) -> str:
        return self.program.column(str(self.named.names[j]))

    def literal(self, text: str) -> str:
        if "\0" in text:
            raise ValueError(f"SQL cannot express the NUL character in {text!r}.")
        return self.dialect.text(text)

    def text(self, cell: str) -> str:
        """Without its outer spaces."""
        return self.value(self.dialect.trimmed(self.dialect.to_text.format(cell)))

    def cell(self, j: int) -> str:
        """A numeric column, with NULL for the texts that marked gaps in `fit`."""
        column = self.column(j)
        format, markers = self.named.encoder.formats.get(j, ("", ()))
        if format not in ("", PLAIN, ISO):
            self.named.refuse_format(j, "SQL")
        if not format:
            return column
        texts = dict.fromkeys(["", *(each.strip(SPACES) for each in markers)])
        text = self.dialect.exactly.format(self.text(column))
        test = f"{text} IN ({', '.join(map(self.literal, texts))})"
        return self.value(case([(test, "NULL")], column))

    def parsed(self, cell: str, kind: str | None) -> str:
        """As a float. It may be NaN."""
        dialect = self.dialect
        template = (kind == "flag" and dialect.to_flag) or dialect.to_number
        x = self.value(template.format(cell))
        if dialect.is_lenient:
            self.refuse_if(f"({x} IS NULL AND {cell} IS NOT NULL)")
        return x

    def template(self, template: str, j: int, what: str) -> str:
        if not template:
            raise ValueError(
                f"The dialect {self.dialect.name!r} cannot express the {what} in "
                f"column {self.named.names[j]!r}. Fit the model on a number, such as "
                "days, and compute that in SQL."
            )
        return template

    def is_text_date(self, j: int) -> bool:
        return self.named.kinds.get(j) == "date text" or not self.dialect.utc_days

    def date_parts(self, j: int) -> tuple[str, str]:
        """For ISO 8601 text: the days by its own clock, and its offset or NULL."""
        dialect, cell = self.dialect, self.cell(j)
        template, text = self.template(dialect.text_days, j, "dates"), self.text(cell)
        size = self.value(f"{dialect.length}({text})")
        ends = [(f"{size} < 16", "0"), (f"SUBSTR({text}, {size}, 1) = 'Z'", "1")]
        ends += [
            (f"SUBSTR({text}, {size} - {n - 1}, 1) IN ('+', '-')", str(n))
            for n in (3, 5, 6)
        ]
        count = self.value(case(ends, "0"))
        # Such as -530 for -05:30.
        digits = f"REPLACE(SUBSTR({text}, {size} - {count} + 1), ':', '')"
        digits = self.value(case([(f"{count} > 1", digits)], "'0'"))
        zone = self.value(dialect.to_number.format(digits))
        minutes = f"{zone} - 40 * SIGN({zone}) * FLOOR(ABS({zone}) / 100)"
        offset = case(
            [(f"{count} > 3", f"({minutes}) / 1440"), (f"{count} > 0", f"{zone} / 24")]
        )
        local = self.value(f"SUBSTR({text}, 1, {size} - {count})")
        days = self.value(
            case([(f"SUBSTR({text}, 5, 1) = '-'", template.format(local))])
        )
        self.refuse_if(f"({days} IS NULL AND {cell} IS NOT NULL)")
        return days, self.value(offset)

    def days(self, j: int, are_durations: bool) -> str:
        """Since 1970 in UTC."""
        dialect = self.dialect
        if are_durations:
            template = self.template(dialect.duration_days, j, "durations")
        elif self.is_text_date(j):
            days, offset = self.date_parts(j)
            return self.value(f"{days} - COALESCE({offset}, 0)")
        else:
            template = (
                dialect.utc_days
                if self.named.encoder.zones.get(j)
                else dialect.clock_days
            )
        x = self.value(template.format(cell := self.cell(j)))
        if dialect.is_lenient:
            self.refuse_if(f"({x} IS NULL AND {cell} IS NOT NULL)")
        return x

    def number(self, j: int) -> str:
        if j in self.given:
            return self.given[j]
        if (kind := self.named.kinds.get(j)) in DATE_KINDS:
            return self.days(j, kind == "duration")
        return self.parsed(self.cell(j), kind)

    def if_known(self, x: str, then: str, otherwise: str) -> str:
        """`otherwise` is for a gap."""
        return case([(f"ABS({x}) <= {self.dialect.number(LARGEST)}", then)], otherwise)

    def checked(self, j: int) -> str:
        x = self.number(j)
        if not self.named.takes_gaps:
            self.refuse_if(f"{self.if_known(x, '0', '1')} = 1")
        elif self.dialect.infinity:
            self.refuse_if(f"ABS({x}) = {self.dialect.infinity}")
        return x

    def offset(self, j: int) -> str:
        x, dialect = self.number(j), self.dialect
        is_exposure = self.named.encoder.fixed[j] == "exposure"
        known = case([(f"{x} > 0", f"{dialect.log}({x})")]) if is_exposure else x
        found = self.value(self.if_known(x, known, "NULL"))
        self.refuse_if(f"{found} IS NULL")
        return found

    def filled(self, axis: Axis) -> str:
        x = self.checked(j := axis.feature)
        known = self.local_days(j, x) if axis.is_calendar else x
        return self.value(self.if_known(x, known, self.dialect.number(axis.fill)))

    def local_days(self, j: int, x: str) -> str:
        """As `local_offsets` has them."""
        dialect, zone = self.dialect, self.named.zone(j)
        first, last = FURTHEST_DAYS
        self.refuse_if(f"{self.if_known(x, x, '0')} NOT BETWEEN {first} AND {last}")
        if zone == "UTC":
            return x
        own = self.date_parts(j)[1] if self.is_text_date(j) else ""
        if (
            test := f"{own} IS NOT NULL"
            if own
            else dialect.has_zone.format(self.column(j))
        ):
            self.refuse_if(f"({x} IS NOT NULL AND {'NOT ' * bool(zone)}({test}))")
        if not zone:
            return x
        if isinstance(zone, str):
            changes, offsets = clock_changes(zone)
            offset = dialect.element(
                offsets.tolist(), self.value(dialect.rank(x, changes.tolist()))
            )
        elif own and 0 in zone:
            offset = own
        elif own and len(zone) > 1:
            self.refuse_if(f"{own} = 0")
            offset = own
        elif len(zone) == 1:
            usual = dialect.number(zone[0] / SECONDS)
            offset = case([(f"{own} <> 0", own)], usual) if own else usual
        else:
            raise ValueError(
                f"SQL cannot tell the local time in column {self.named.names[j]!r}, "
                "whose zone has no name. Convert it with .dt.tz_convert, and fit again."
            )
        ticks = dialect.number(MILLISECONDS)
        return f"FLOOR(({x} + COALESCE({offset}, 0)) * {ticks} + 0.5) / {ticks}"

    def text_positions(
        self, axis: Axis, positions: dict[str, int], gap: int
    ) -> list[str]:
        """Ways to find a text's position, each of which is NULL if it fails."""
        dialect, column = self.dialect, self.column(axis.feature)
        positions = {k.rstrip(dialect.padding): i for k, i in positions.items()}
        for text in positions:
            self.literal(text)
        if (spellings := self.named.spellings(axis, list(positions))) is None:
            tables = {dialect.to_text.format(column): positions}
        else:
            text = self.text(column)
            tables = {text: {}, f"LOWER({text})": {}}
            exact, lowered = tables.values()
            for level, texts in spellings.items():
                for each in (own.strip(SPACES) for own in texts):
                    # Some databases lower only ASCII.
                    forms = [each.lower(), each.translate(ASCII_LOWER)]
                    table, keys = (
                        (lowered, forms) if has_word(level) else (exact, [each])
                    )
                    table.update(dict.fromkeys(keys, positions.get(level, gap)))
        return [
            dialect.position(self.value(dialect.exactly.format(x)), table)
            for x, table in tables.items()
            if table
        ]

    def level(self, axis: Axis, unseen: int) -> str:
        """The position of its coefficient."""
        j, dialect = axis.feature, self.dialect
        kind, positions, gap = self.named.level_keys(axis)
        column, gap = self.column(j), unseen if gap is None else gap
        if kind == "text":
            found = ", ".join([*self.text_positions(axis, positions, gap), str(unseen)])
            return self.value(
                case([(f"{self.text(column)} IS NULL", str(gap))], f"COALESCE({found})")
            )
        if kind == "date":
            days = self.days(j, is_duration(axis.points[0]))
            x = self.value(f"FLOOR({days} * {dialect.number(MILLISECONDS)} + 0.5)")
        else:
            x = self.parsed(column, kind)
        if dialect.infinity:
            self.refuse_if(f"ABS({x}) = {dialect.infinity}")
        keys = {float(key): i for key, i in positions.items() if np.isfinite(key)}
        found = (
            f"COALESCE({dialect.position(x, keys)}, {unseen})" if keys else str(unseen)
        )
        return self.value(self.if_known(x, found, str(gap)))
