"""The kinds of value in a rules file."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

LONGEST_MINUTES = 100_000


def _minutes(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError('must be minutes, or hours and minutes such as "9:00"')
    if isinstance(value, str) and (clock := re.fullmatch(r"\s*(\d+):([0-5]\d)\s*", value)):
        return 60 * int(clock[1]) + int(clock[2])
    return value


def _lifted(value: Any) -> Any:
    return None if isinstance(value, str) and value.strip().lower() == "none" else value


def _plain(value: float) -> int | float:
    return int(value) if value == int(value) else value


Amount = Annotated[float, Field(ge=0, le=1e6, allow_inf_nan=False), PlainSerializer(_plain)]
Minutes = Annotated[
    float, Field(ge=0, le=LONGEST_MINUTES, allow_inf_nan=False), BeforeValidator(_minutes), PlainSerializer(_plain)
]
Limit = Annotated[Minutes | None, BeforeValidator(_lifted)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
CountLimit = Annotated[Count | None, BeforeValidator(_lifted)]
PositiveLimit = Annotated[Annotated[int, Field(ge=1, le=1_000_000)] | None, BeforeValidator(_lifted)]
Share = Annotated[float, Field(ge=0, le=1)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, coerce_numbers_to_str=True)


def seconds(minutes: float) -> int:
    return round(60 * minutes)
