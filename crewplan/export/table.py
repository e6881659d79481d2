"""A table that knows what its columns mean, and its CSV file."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from crewplan.export.wording import clock

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["text", "clock", "minutes", "number", "date"]
"""A clock cell holds seconds from midnight. Any cell may be None."""

WARNING = "warning"
FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = "text"
    summed: bool = False
    """A posted document shows its total."""

    @property
    def title(self) -> str:
        """The heading for people, who see minutes as hours and minutes."""
        return self.name.removesuffix("_minutes").replace("_", " ").capitalize()


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    def only(self, names: Sequence[str]) -> "Table":
        known = [column.name for column in self.columns]
        positions = [known.index(name) for name in names]
        return Table([self.columns[at] for at in positions], [[row[at] for at in positions] for row in self.rows])

    def without_empty(self, *names: str) -> "Table":
        """Leaves out each of these columns that holds nothing."""
        filled = {c.name for at, c in enumerate(self.columns) if c.name not in names or any(r[at] for r in self.rows)}
        return self.only([column.name for column in self.columns if column.name in filled])

    def stamped(self, warning: str) -> "Table":
        """With a last column that holds this warning in its first row, if there is one."""
        if not warning:
            return self
        rows = [(*row, None if number else warning) for number, row in enumerate(self.rows)]
        return Table((*self.columns, Column(WARNING)), rows)

    def totals(self) -> list[float | None]:
        return [sum(row[at] or 0 for row in self.rows) if c.summed else None for at, c in enumerate(self.columns)]

    def write_csv(self, path: Path) -> None:
        """With a byte-order mark, by which spreadsheets know UTF-8."""
        spellers = [_SPELLERS[column.kind] for column in self.columns]
        with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(as_text(column.name) for column in self.columns)
            writer.writerows(
                ["" if cell is None else spell(cell) for spell, cell in zip(spellers, row, strict=True)]
                for row in self.rows
            )

    def to_frame(self) -> "pd.DataFrame":
        """The columns of the CSV file, and each clock time once more as `NAME_seconds`."""
        import pandas as pd

        frame = pd.DataFrame(list(self.rows), columns=[column.name for column in self.columns])
        for name in (column.name for column in self.columns if column.kind == "clock"):
            frame[f"{name}_seconds"] = frame[name]
            frame[name] = frame[name].map(lambda seconds: clock(int(seconds)), na_action="ignore")
        return frame


def as_text(text: str) -> str:
    """A CSV cell that no spreadsheet runs as a formula."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


_SPELLERS: dict[Kind, Callable[[Any], str]] = {
    "text": as_text,
    "clock": clock,
    "minutes": _number,
    "number": _number,
    "date": str,
}
