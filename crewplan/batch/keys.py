"""The keys of a job. Each description completes the message "KEY must be ..."."""

import codecs
import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, StringConstraints
from pydantic_core import PydanticCustomError

from crewplan.batch.job import EACH_DAY_TYPE, LAST
from crewplan.batch.names import is_spellable
from crewplan.tabular.clock import to_date

NEXT_DAYS = [f"next-{day}" for day in ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")]
OWN_WORDING = "own_wording"
"""The type of an error whose message stands in for the key's description."""


def _usable_path(path: str) -> str:
    if any(sign < " " for sign in path):
        raise PydanticCustomError(OWN_WORDING, "written with / or in 'single quotes', since \\n and \\t are special")
    if not is_spellable(path):
        raise PydanticCustomError(OWN_WORDING, "within this locale's letters unless you set PYTHONUTF8=1")
    return path


def _known_encoding(name: str) -> str:
    try:
        codecs.lookup(name)
    except LookupError:
        raise ValueError from None
    return name


def _split(value: Any) -> Any:
    """As on the command line, one text may hold several ids."""
    return [item for item in value.split(",") if item.strip()] if isinstance(value, str) else value


def _date_or(*words: str) -> BeforeValidator:
    return BeforeValidator(lambda value: text if (text := str(value).strip().lower()) in words else to_date(text))


_WORD = BeforeValidator(lambda value: str(value).strip().lower())
_LISTED = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
_NO_FLAG = BeforeValidator(lambda value: None if isinstance(value, bool) else value)
_A_DATE = 'a date such as 2026-03-09, or "next-monday"'

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1), Field(description="text in quotes")]
PathText = Annotated[Text, Field(strict=True, description="a path in quotes"), AfterValidator(_usable_path)]
Texts = Annotated[tuple[Text, ...], _LISTED, Field(description="text in quotes")]
Ids = Annotated[Texts, BeforeValidator(_split)]
Flag = Annotated[StrictBool, Field(description="true or false")]
Amount = Annotated[float, Field(gt=0, le=1e9), _NO_FLAG]
Seconds = Annotated[Amount, Field(description="a number of seconds above 0")]
Whole = Annotated[int, Field(ge=0, lt=2**31), _NO_FLAG]


class Keys(BaseModel):
    """Keys are checked one at a time, so that each mistake gets its own line; none has a default here."""

    model_config = ConfigDict(coerce_numbers_to_str=True)


class OuterKeys(Keys):
    out: PathText
    name: Annotated[Text, BeforeValidator(lambda value: str(value) if isinstance(value, dt.date) else value)]


class JobKeys(Keys):
    kind: Annotated[Literal["build", "roster"], _WORD] = Field(description='"build" or "roster"')
    gtfs: PathText
    tasks: PathText
    travel: PathText
    drivers: PathText
    date: Annotated[dt.date | str, _date_or(*NEXT_DAYS, EACH_DAY_TYPE)] = Field(
        description=f'{_A_DATE} or "{EACH_DAY_TYPE}"'
    )
    week_of: Annotated[dt.date | str, _date_or(*NEXT_DAYS)] = Field(description=_A_DATE)
    rotating: Flag
    plans: Annotated[tuple[PathText, ...], _LISTED] = Field(description="paths in quotes")
    start: PathText = Field(description=f'a path in quotes, or "{LAST}"')
    locks: Ids
    change_price: Annotated[float, Field(ge=0, le=1e6), _NO_FLAG] = Field(description="a number of minutes, 0 or more")
    routes: Ids
    agencies: Texts
    route_types: Annotated[tuple[Whole, ...], _LISTED, BeforeValidator(_split)] = Field(
        description="numbers such as [3, 11]"
    )
    depots: Texts
    rules: PathText | dict[str, Any] = Field(description="a preset or a path in quotes, or a table of rules")
    overrides: dict[str, Any] = Field(description='a table of rules such as { duty.max_spread = "8:00" }')
    method: Annotated[Literal["auto", "cge", "cg"], _WORD] = Field(description='"auto", "cge" or "cg"')
    time_limit: Seconds
    seed: Whole = Field(description="a whole number from 0 to 2,147,483,647")
    threads: Annotated[Whole, Field(ge=1, le=1024)] = Field(description="a whole number from 1 to 1,024")
    encoding: Annotated[Text, AfterValidator(_known_encoding)] = Field(description='an encoding such as "cp1252"')
    strict: Flag
    timeout: Seconds
    memory_mb: Amount = Field(description="a number of megabytes above 0")


def on_calendar(date: Any, today: dt.date) -> Any:
    """Turns next-monday and its like into the first such day after today."""
    if date not in NEXT_DAYS:
        return date
    return today + dt.timedelta((NEXT_DAYS.index(date) - today.weekday() - 1) % 7 + 1)
