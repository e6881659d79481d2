"""The batch's log on standard error: lines for people, or one JSON object a line."""

import datetime as dt
import json
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

logger = logging.getLogger("crewplan")


def tell(event: str, message: str, level: int = logging.INFO, **facts: Any) -> None:
    logger.log(level, message, extra={"event": event, "facts": facts})


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # A feed's text must not steer the terminal or forge a line.
        message = re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", record.getMessage())
        detail = getattr(record, "facts", {}).get("detail", "")
        return f"{self.formatTime(record, '%H:%M:%S')} {message}\n{detail}".rstrip()


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": getattr(record, "event", "message"),
            "message": record.getMessage(),
        }
        return json.dumps(entry | getattr(record, "facts", {}), default=str)


@contextmanager
def logging_to_stderr(as_json: bool) -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Json() if as_json else _Text())
    before = logger.handlers, logger.level, logger.propagate
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.handlers, level, logger.propagate = before
        logger.setLevel(level)
