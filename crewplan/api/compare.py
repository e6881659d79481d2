"""Plans side by side, as Python users get them."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crewplan.api.plan import Plan
from crewplan.common.errors import InputError
from crewplan.common.output import replace_file
from crewplan.export.comparison.view import LETTERS, ComparisonView
from crewplan.export.page import render

if TYPE_CHECKING:
    import pandas as pd

PAGE_FILE = "comparison.html"
OWN_MARK = b'<section id="comparison"'


class Comparison:
    """Plans A, B, C and so on, each set against A."""

    def __init__(self, view: ComparisonView) -> None:
        self.view = view

    @property
    def totals(self) -> "pd.DataFrame":
        """A row for each figure, and a column for each plan."""
        import pandas as pd

        return pd.DataFrame(dict(zip(self.view.letters, self.view.figures, strict=True)))

    @property
    def duties(self) -> "pd.DataFrame":
        """A row for each duty of A and its `partner` in each further `plan`. Either may be missing."""
        import pandas as pd

        rows = [
            (each.letter, p.a and p.a.id, p.b and p.b.id, each.status(p), p.shared, p.lost, p.gained, p.why)
            for each in self.view.differences
            for p in each.pairs
        ]
        names = ["plan", "duty", "partner", "status", "shared_trips", "lost_trips", "gained_trips", "why"]
        return pd.DataFrame(rows, columns=names)

    def to_dict(self) -> dict[str, Any]:
        """What `crewplan compare --json` prints."""
        return self.view.to_dict()

    def save(self, path: str | PathLike[str]) -> Path:
        """Write one page to an .html file, or into a folder. It replaces nothing but an earlier comparison."""
        path = Path(path)
        file = path if path.suffix.lower() in (".html", ".htm") else path / PAGE_FILE
        try:
            if file.exists() and OWN_MARK not in file.read_bytes():
                raise InputError("is not an earlier comparison, so it is left as it is; choose another name", file)
            file.parent.mkdir(parents=True, exist_ok=True)
            replace_file(file, self.view.html().encode(errors="replace"))
        except OSError as error:
            raise InputError(f"cannot save the page here: {(error.strerror or str(error)).lower()}", file) from None
        return file

    def _repr_html_(self) -> str:
        return render("comparison/notebook.html", view=self.view)

    def __repr__(self) -> str:
        return f"<Comparison: {' against '.join(f'{each.summary.duties:,}' for each in self.view.records)} duties>"


def compare(*plans: Plan | str | PathLike[str]) -> Comparison:
    """Set two or more plans side by side. Each is a `Plan`, a folder that holds one, or a plan.json."""
    if not 2 <= len(plans) <= len(LETTERS):
        raise InputError(f"give from 2 to {len(LETTERS)} plans to compare, not {len(plans)}")
    records = [(plan if isinstance(plan, Plan) else Plan.load(plan)).record for plan in plans]
    return Comparison(ComparisonView(records, ["" if isinstance(plan, Plan) else str(plan) for plan in plans]))
