"""The kinds of value in a rules file."""

import datetime as dt
import re
from numbers import Real
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer
from pydantic.fields import FieldInfo

LONGEST_MINUTES = 100_000
_CLOCK = re.compile(r"\s*(\d{1,6}):([0-5]\d)(?::([0-5]\d))?\s*h?")
_DOTTED_CLOCK = re.compile(r"(\d+)\.(05|10|15|20|30|35|40|45|55) ?h")
_WITH_UNITS = re.compile(
    r"(\d{1,6}(?:\.\d{1,6})?) ?h(?:rs?|ours?)?(?: ?([0-5]?\d) ?(?:m|mins?)?)?|(\d{1,6}) ?(?:m|mins?|minutes)"
)


def _minutes(value: Any) -> Any:
    if isinstance(value, str | dt.time) and (clock := _CLOCK.fullmatch(str(value))):
        return 60 * int(clock[1]) + int(clock[2]) + int(clock[3] or 0) / 60
    if isinstance(value, str) and (dotted := _DOTTED_CLOCK.match(value.strip().lower())):
        raise ValueError(f'could be decimal hours or hours and minutes; write such as "{dotted[1]}:{dotted[2]}"')
    if isinstance(value, str) and (spelled := _WITH_UNITS.fullmatch(value.strip().lower())):
        return round(60 * float(spelled[1] or 0), 6) + int(spelled[2] or spelled[3] or 0)
    is_numeral = isinstance(value, str) and re.fullmatch(r"\s*-?\d+(\.\d+)?\s*", value)
    if is_numeral or (isinstance(value, Real) and not isinstance(value, bool)):
        return value
    raise ValueError('must be minutes, or hours and minutes such as "9:00"')


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _lifted(value: Any) -> Any:
    return None if isinstance(value, str) and value.strip().lower() == "none" else value


def _plain(value: float) -> int | float:
    return int(value) if value == int(value) else value


Amount = Annotated[float, Field(ge=0, le=1e6, allow_inf_nan=False), BeforeValidator(_number), PlainSerializer(_plain)]
AmountOrNone = Annotated[Amount | None, BeforeValidator(_lifted)]
Minutes = Annotated[
    float, Field(ge=0, le=LONGEST_MINUTES, allow_inf_nan=False), BeforeValidator(_minutes), PlainSerializer(_plain)
]
Limit = Annotated[Minutes | None, BeforeValidator(_lifted)]
Count = Annotated[int, Field(ge=0, le=1_000_000), BeforeValidator(_number)]
CountLimit = Annotated[Count | None, BeforeValidator(_lifted)]
PositiveLimit = Annotated[Annotated[Count, Field(ge=1)] | None, BeforeValidator(_lifted)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_number)]


class Conflict(ValueError):
    """Keys of one table that cannot all hold."""

    def __init__(self, cause: str, *keys: str) -> None:
        super().__init__(cause)
        self.keys = keys


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, coerce_numbers_to_str=True)

    def _in_order(self, *pairs: tuple[str, str]) -> None:
        for lower, upper in pairs:
            least, most = getattr(self, lower), getattr(self, upper)
            if least is not None and most is not None and least > most:
                raise Conflict(f"{lower} ({least:g}) is above {upper} ({most:g})", lower, upper)


def holds_minutes(field: FieldInfo) -> bool:
    """Whether a key takes "9:00" as well as 540."""
    return any(map(_is_minutes, (*field.metadata, field.annotation)))


def _is_minutes(mark: Any) -> bool:
    return mark == BeforeValidator(_minutes) or any(map(_is_minutes, get_args(mark)))


def seconds(minutes: float) -> int:
    return round(60 * minutes)
