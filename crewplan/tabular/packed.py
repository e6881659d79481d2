"""Columns of short text held as 64-bit numbers, a byte for each character.

Making a Python string of each cell is most of the cost of reading millions of stop times. Here only distinct values
become strings, and times in the usual form never do.
"""

import numpy as np
import pandas as pd

PACKED = np.dtype("<u8")

Part = tuple[np.ndarray, np.ndarray]
"""A batch of one column: its codes, and its distinct values, packed or as text."""


def _pack(*eight_bytes: int) -> np.uint64:
    return np.frombuffer(bytes(eight_bytes), PACKED)[0]


_MIDNIGHT = _pack(*b"00:00:00")
_HIGH_BITS = _pack(*[0x80] * 8)
_HEADROOM = _pack(*(0x7F - most for most in (9, 9, 0, 5, 9, 0, 5, 9)))


def split_times(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cells with each `H:MM:SS` or `HH:MM:SS` set to midnight, and the seconds so taken out (0 for other cells)."""
    if cells.dtype == object:
        return cells, np.zeros(len(cells), np.int32)
    padded = np.where(cells < 1 << 56, cells << np.uint64(8) | np.uint64(ord("0")), cells)
    digits = padded ^ _MIDNIGHT
    plain = (digits | (digits + _HEADROOM)) & _HIGH_BITS == 0  # A byte above its largest digit reaches the high bit.
    digit = digits.astype(PACKED, copy=False).view(np.uint8).reshape(-1, 8).T
    hours, minutes, seconds = (digit[at].astype(np.int32) * 10 + digit[at + 1] for at in (0, 3, 6))
    return np.where(plain, _MIDNIGHT, cells), (hours * 3600 + minutes * 60 + seconds) * plain


def part_of(cells: np.ndarray) -> Part:
    codes, values = pd.factorize(cells)
    return codes.astype(np.min_scalar_type(len(values))), values


def joined(parts: list[Part]) -> pd.Categorical:
    """One column of stripped text from its batches, of which the packed ones come first."""
    packed = np.concatenate([np.empty(0, PACKED), *(values for _, values in parts if values.dtype != object)])
    in_packed, distinct = pd.factorize(packed)
    texts = [value.decode().strip() for value in distinct.astype(PACKED).view("S8").tolist()]
    texts += [value.strip() for _, values in parts if values.dtype == object for value in values]
    merged, categories = pd.factorize(np.array(texts, dtype=object))
    merged = np.concatenate([merged[in_packed], merged[len(distinct) :]]).astype(np.min_scalar_type(-len(texts) - 1))
    offsets = np.cumsum([0, *(len(values) for _, values in parts)])
    codes = [merged[offset:][codes] for offset, (codes, _) in zip(offsets, parts, strict=False)]
    kind = pd.CategoricalDtype(pd.Index(categories, dtype=object))
    return pd.Categorical.from_codes(np.concatenate([np.empty(0, np.int8), *codes]), dtype=kind, validate=False)
