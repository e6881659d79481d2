"""The one error that bad input raises."""

from os import PathLike


class InputError(ValueError):
    """Input or options that cannot be used. The message is complete: the command line prints it and exits 2."""

    def __init__(self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None) -> None:
        where = "" if file is None else f"{file}: " if line is None else f"{file}, line {line}: "
        super().__init__(where + cause)
