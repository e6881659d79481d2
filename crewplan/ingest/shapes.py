"""The points of shapes.txt. They are read only when asked for, and a plan can do without them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest.archive import open_tables
from crewplan.tabular import limits
from crewplan.tabular.delimited import Columns
from crewplan.tabular.table import Table, number_or_nan
from crewplan.tabular.text import with_encodings

SHAPE_COLUMNS = Columns(("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"))


class Shapes:
    def __init__(self, read: Callable[[], Table | None] | None = None) -> None:
        self._read = read

    @cached_property
    def points(self) -> pd.DataFrame:
        """The usable points, under the columns of shapes.txt; none if that is missing, unreadable or too large."""
        try:
            table = self._read() if self._read else None
        except (InputError, MemoryError):
            table = None
        table = table or Table.empty("shapes.txt", SHAPE_COLUMNS)
        points = pd.DataFrame({name: _numbers(table, name) for name in SHAPE_COLUMNS.required[1:]})
        lat, lon = points["shape_pt_lat"].abs(), points["shape_pt_lon"].abs()
        usable = (lat <= 90) & (lon <= 180) & (lat + lon > 0)
        return points.assign(shape_id=table["shape_id"])[usable & ~table.blank("shape_id")].dropna()


def read_shapes(feed: Path, encoding: str | None) -> Table | None:
    with open_tables(feed, ["shapes"]) as files:
        if not files:
            return None
        file = replace(files["shapes"], max_lines=limits.SHAPE_POINTS)
        return Table.read(with_encodings([file], encoding, Notices())[0], SHAPE_COLUMNS)


def _numbers(table: Table, name: str) -> np.ndarray:
    texts = table.distinct(name)
    try:
        return texts.astype(float)[table.codes(name)]
    except ValueError:
        return np.array([*map(number_or_nan, texts)])[table.codes(name)]
