"""Job names, which become folder names on any system."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

SUMMARY_FILE = "summary.csv"
INDEX_FILE = "index.html"
LONGEST_BYTES = 200

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?")
_DAY_TYPE_ENDING = re.compile(r"(-(mon|tue|wed|thu|fri|sat|sun))+(-\d+)?$")


def check_name(name: str) -> None:
    if unsafe := [sign for sign in name if sign in '<>:"/\\|?*' or unicodedata.category(sign).startswith("C")]:
        raise ValueError(f"it holds {unsafe[0]!r}")
    if name != name.strip(". "):
        raise ValueError("it starts or ends with a dot or a space")
    if len(name.encode()) > LONGEST_BYTES:
        raise ValueError(f"it is longer than {LONGEST_BYTES} bytes")
    if folded(name) in (SUMMARY_FILE, INDEX_FILE) or _DEVICE.fullmatch(folded(name)):
        raise ValueError("that name is reserved")
    if not is_spellable(name):
        raise ValueError("this locale lacks its letters; set PYTHONUTF8=1")


def is_spellable(path: str) -> bool:
    """A scheduler may start the batch in a locale whose file names are ASCII."""
    try:
        os.fsencode(path)
    except UnicodeEncodeError:
        return False
    return True


def folded(name: str) -> str:
    """The same for names that some file systems cannot tell apart."""
    return unicodedata.normalize("NFC", name).casefold()


def slug(text: str) -> str:
    """Any text as part of a name."""
    return re.sub(r"[^\w.]+", "-", unicodedata.normalize("NFC", text)).strip("-.")


def day_type_labels(weekdays: Iterable[str]) -> list[str]:
    """Such as mon-fri, sat, mon-fri-2, for day types with the commonest first."""
    seen: Counter[str] = Counter()
    labels = []
    for days in weekdays:
        label = slug(days.removesuffix(" and others").lower())
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label}-{seen[label]}")
    return labels


def could_be_day_type_of(name: str, other: str) -> bool:
    name, other = folded(name), folded(other)
    return name.startswith(other) and bool(_DAY_TYPE_ENDING.fullmatch(name.removeprefix(other)))
