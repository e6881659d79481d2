"""Finding out whether a folder can be written or a file replaced, without changing either."""

import os
import secrets
import sys
import tempfile
from pathlib import Path


def scratch_name() -> str:
    return f".{secrets.token_hex(8)}.tmp"


def probe_folder(folder: Path) -> None:
    """Raise OSError if no file can be made there. Even a killed process leaves none behind."""
    if sys.platform == "win32":
        # tempfile would retry without end here (CPython issue 66305).
        os.close(os.open(folder / scratch_name(), os.O_CREAT | os.O_EXCL | os.O_WRONLY | os.O_TEMPORARY))
    else:
        tempfile.TemporaryFile(dir=folder).close()


def can_be_replaced(file: Path) -> bool:
    """Windows refuses while the file is read-only or open anywhere, even in a reader that lets others write to it."""
    if sys.platform == "win32":
        import _winapi

        unshared = 0
        try:
            handle = _winapi.CreateFile(str(file), _winapi.GENERIC_WRITE, unshared, 0, _winapi.OPEN_EXISTING, 0, 0)
        except FileNotFoundError:
            return True
        except OSError:
            return False
        _winapi.CloseHandle(handle)
    return True
