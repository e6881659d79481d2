"""What the free text of TODS means. In doubt it means work, so that no work passes for a pause."""

import re
from typing import Literal

Meaning = Literal["break", "waiting", "travel", "signing", "empty", "directed", "work", "unknown"]

_FILLERS = """a am and as at by crew daily depot driver duty first for from garage in long mandatory min mins minute
minutes nd of on operator paid period pm rd scheduled second shift short st station statutory terminal th the time to"""
_BREAK = """break breaks lunch meal mealbreak lunchbreak rest dinner breakfast supper crib pause repas coupure descanso
comida pausa ruhepause mittagspause pauze rast tauko 休憩"""
_WAITING = "layover recovery wait waiting split swing unpaid off idle wendezeit battement"
_TRAVEL = "travel travelling traveling walk walking ride riding cushion cushions taxi transfer change stop"
_ONLY: dict[Meaning, tuple[set[str], set[str]]] = {
    "break": ({*_BREAK.split()}, {*_WAITING.split(), "comfort", "coffee", "tea"}),
    "waiting": ({*_WAITING.split()}, {"stand"}),
    "travel": ({*_TRAVEL.split()}, {"passenger", "bus", "car", "foot", "relief", "point", "deadhead", "unpaid"}),
}
"""A type has one of these meanings only if it has a word of the first set, and none but those of both and fillers."""
_ANYWHERE: dict[Meaning, str] = {
    "directed": r"directed|\brad\b|dial|demand|flex|\bdriving\b|\bshunt",
    "empty": r"dead|pull|empty|non.?rev|out of service|reposition",
    "signing": r"\b(sign|book|clock|check)(ing)?.?(on|off|in|out)\b|\breport|\bclear|(pre|post).?trip",
    "work": r"stand.?by|fuel|charg|clean|wash|inspect|check|train|cover|spare|reserve|protect|meeting",
}
_NO_PAUSE = re.compile(r"\bon.?duty|\brest of\b|\bbreak.?in$")
_DRIVER = re.compile(r"^$|operat|driv|chauff|fahr|conduct(eur|rice)|運転|spare|board|stand.?by|cover|relief", re.I)
_GARAGE = re.compile(r"garage|depot|yard|division|base", re.IGNORECASE)


def meaning_of(text: str) -> Meaning:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).casefold()
    words = set(re.findall(r"[^\W\d]+", text)) - set(_FILLERS.split())
    words = set() if _NO_PAUSE.search(text) else words
    only = (meaning for meaning, (own, beside) in _ONLY.items() if words & own and words <= own | beside)
    anywhere = (meaning for meaning, pattern in _ANYWHERE.items() if re.search(pattern, text))
    return next(only, None) or next(anywhere, "unknown")


def mode_of(travel: str) -> str | None:
    return "walk" if re.search(r"walk|foot", travel, re.I) else "car" if re.search(r"car|taxi", travel, re.I) else None


def is_driver(job_type: str) -> bool:
    return bool(_DRIVER.search(job_type))


def is_garage(location_type: str) -> bool:
    return bool(_GARAGE.search(location_type))
