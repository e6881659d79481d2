"""A copy of a feed in which some trips have another `block_id`."""

import csv
import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from crewplan.common.notices import Notices
from crewplan.ingest.archive import open_all_files
from crewplan.tabular.delimited import Columns, whole_rows
from crewplan.tabular.text import TextFile, with_encodings

_TRIPS = Columns(("trip_id", "route_id", "service_id"), ("block_id",))


def copy_with_blocks(feed: Path, blocks: Mapping[str, str], target: Path, encoding: str | None = None) -> None:
    """Write a zip. trips.txt becomes plain UTF-8 with the block of each trip id given; other files keep their bytes."""
    with open_all_files(feed) as files, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        trips = min(
            (name for name in files if name.lower() in ("trips.txt", "trips.csv")),
            key=lambda n: n.lower() != "trips.txt",
        )
        for name, file in files.items():
            with copy.open("trips.txt" if name == trips else name, "w") as member:
                if name == trips:
                    member.write(_with_blocks(with_encodings([file], encoding, Notices())[0], blocks).encode("utf-8"))
                else:
                    member.writelines(file.chunks())


def _with_blocks(file: TextFile, blocks: Mapping[str, str]) -> str:
    header, *rows = whole_rows(file, _TRIPS)
    if "block_id" not in dict(_TRIPS.locate(header)):
        header.append("block_id")
    positions, text = dict(_TRIPS.locate(header)), io.StringIO()
    for row in rows:
        row += [""] * (len(header) - len(row))
        row[positions["block_id"]] = blocks.get(row[positions["trip_id"]].strip(), row[positions["block_id"]])
    csv.writer(text).writerows([header, *rows])
    return text.getvalue()
