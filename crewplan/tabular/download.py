"""Fetching a feed from an http(s) address into a cache."""

import hashlib
import json
import os
import re
import time
import zipfile
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

import platformdirs

from crewplan import __version__
from crewplan.common.errors import InputError
from crewplan.tabular.limits import MB

if TYPE_CHECKING:
    import requests

LARGEST_BYTES = 1_000 * MB
SILENCE_SECONDS = 30.0
ATTEMPT_SECONDS = 900.0
RETRY_PAUSES = (1.0, 4.0)
LONGEST_PAUSE = 60.0

_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class _Setback(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, cause: str, pause: float = 0) -> None:
        super().__init__(cause)
        self.pause = pause


def is_address(feed: object) -> bool:
    return isinstance(feed, str) and feed.startswith(("http://", "https://"))


def without_secrets(address: str) -> str:
    """The address without its password and query, where publishers put access keys."""
    return re.sub(r"[?#].*", "", re.sub(r"(?<=://)[^/?#]*@", "", address, count=1), flags=re.DOTALL)


def local_copy(feed: str | os.PathLike[str]) -> Path:
    """The feed as a path. An http(s) address is downloaded first, unless the server says that it has not changed."""
    if not is_address(feed):
        return Path(feed)
    from filelock import FileLock

    address = str(feed)
    cache = Path(os.environ.get("CREWPLAN_CACHE") or platformdirs.user_cache_path("crewplan"))
    copy = cache / "feeds" / _digest(address) / _file_name(address)
    try:
        copy.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(copy.with_name("lock")):
            _refresh(address, copy)
    except OSError as error:
        cause = f"cannot be saved in {cache}: {error.strerror}; set CREWPLAN_CACHE to another folder"
        raise InputError(cause, without_secrets(address)) from None
    return copy


def _file_name(address: str) -> str:
    try:
        parts = urlsplit(address)
    except ValueError:
        raise InputError("is not a valid address", without_secrets(address)) from None
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", PurePosixPath(unquote(parts.path)).stem).strip("-")
    return f"{stem[:60] or 'feed'}.zip"


def _refresh(address: str, copy: Path) -> None:
    for pause in (*RETRY_PAUSES, None):
        try:
            _attempt(address, copy)
            return
        except _Setback as setback:
            if pause is None:
                cause = f"cannot be downloaded: {setback} (tried {len(RETRY_PAUSES) + 1} times)"
                raise InputError(cause, without_secrets(address)) from None
            time.sleep(min(max(pause, setback.pause), LONGEST_PAUSE))


def _attempt(address: str, copy: Path) -> None:
    import requests
    import urllib3

    shown = without_secrets(address)
    conditions, source = _known(copy)
    headers = {"User-Agent": f"crewplan/{__version__}", "Accept-Encoding": "identity"}
    # The libraries' own messages repeat the address with its secrets, so none is passed on.
    try:
        for asked in (conditions, {}):
            with requests.get(address, headers=headers | asked, stream=True, timeout=SILENCE_SECONDS) as response:
                if not (asked and response.status_code == 304):
                    _require_success(response, shown)
                    _store(response, copy, shown)
                    return
                # "Not modified" speaks of the copy only if a redirect has not led somewhere else (RFC 9110, 15.4).
                if _digest(response.url) == source:
                    return
    except requests.exceptions.SSLError:
        raise InputError("cannot be downloaded: no secure connection, or an untrusted certificate", shown) from None
    except requests.TooManyRedirects:
        raise InputError("cannot be downloaded: it redirects without end", shown) from None
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise _Setback(f"the server was silent for {SILENCE_SECONDS:g} s") from None
    except requests.ConnectionError:
        raise _Setback("no connection to the server") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("is not a valid http(s) address, or redirects to one that is not", shown) from None
    except (requests.RequestException, urllib3.exceptions.HTTPError):
        raise _Setback("the transfer broke off") from None


def _digest(address: str) -> str:
    return hashlib.sha256(address.encode(errors="replace")).hexdigest()[:16]


def _known(copy: Path) -> tuple[dict[str, str], str]:
    """The headers that ask for the feed only if it differs from the copy, and the digest of where that came from."""
    try:
        known = json.loads(copy.with_name("headers.json").read_bytes())
        conditions = {ask: known[told] for told, ask in _CONDITIONS.items() if told in known}
        return conditions if zipfile.is_zipfile(copy) else {}, known["source"]
    except (OSError, ValueError, TypeError, KeyError):
        return {}, ""


def _require_success(response: "requests.Response", shown: str) -> None:
    answer = f"the server answered {response.status_code} {response.reason or ''}".strip()
    if response.status_code in _PASSING_STATUSES:
        pause = response.headers.get("Retry-After", "")
        raise _Setback(answer, float(pause) if pause.isdecimal() else 0)
    if response.status_code != 200:
        raise InputError(f"cannot be downloaded: {answer}", shown)


def _store(response: "requests.Response", copy: Path, shown: str) -> None:
    part, headers = copy.with_name("part"), copy.with_name("headers.json")
    try:
        _receive(response, part, shown)
        if not zipfile.is_zipfile(part):
            is_page = "html" in response.headers.get("Content-Type", "")
            raise InputError(f"gives {'a web page, not a zip' if is_page else 'no whole zip'}", shown)
        # In this order, a crash never leaves one version's headers beside another's zip.
        headers.unlink(missing_ok=True)
        part.replace(copy)
        validators = {key: response.headers[key] for key in _CONDITIONS if key in response.headers}
        headers.write_text(json.dumps(validators | {"source": _digest(response.url)}), encoding="utf-8")
    finally:
        part.unlink(missing_ok=True)


def _receive(response: "requests.Response", part: Path, shown: str) -> None:
    too_large = InputError(f"is above the download limit of {LARGEST_BYTES / MB:,g} MB; fetch it yourself", shown)
    announced = response.headers.get("Content-Length", "")
    if announced.isdecimal() and int(announced) > LARGEST_BYTES:
        raise too_large
    deadline = time.monotonic() + ATTEMPT_SECONDS
    with part.open("wb") as file:
        # Unlike iter_content, read1 returns what has arrived, so a trickle cannot outlast the deadline.
        while chunk := response.raw.read1(MB, decode_content=True):
            if file.tell() + len(chunk) > LARGEST_BYTES:
                raise too_large
            if time.monotonic() > deadline:
                raise InputError(f"cannot be downloaded: it takes more than {ATTEMPT_SECONDS:g} s", shown)
            file.write(chunk)
        file.flush()
        os.fsync(file.fileno())
