"""Times and counts as people read them."""

from functools import lru_cache

DAY = 86_400

KINDS = {
    "sign_on": "Sign on",
    "travel": "Travel",
    "empty": "Empty run",
    "trip": "Trip",
    "break": "Break",
    "sign_off": "Sign off",
}


@lru_cache(maxsize=4096)
def clock(seconds: int) -> str:
    """`07:05`, with seconds if there are any. Hours pass 24 at night, and the evening before is `23:50 (-1)`."""
    if seconds < 0:
        return f"{clock(seconds % DAY)} ({seconds // DAY})"
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if seconds % 60 else text


def hours(minutes: float) -> str:
    """`7:45`, to the nearest minute."""
    whole = round(abs(minutes))
    return f"{'-' * (minutes < 0 < whole)}{whole // 60:,}:{whole % 60:02}"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"
