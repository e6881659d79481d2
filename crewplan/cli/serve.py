"""`crewplan serve`."""

import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from crewplan.cli.exits import refusing_bad_input


def serve(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where the work is kept.")] = Path("crewplan-work"),
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 is any free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    memory: Annotated[
        float | None, typer.Option(metavar="MB", min=1, help="What a search may use. Default: 80% of the machine's.")
    ] = None,
) -> None:
    """Open the workbench in your browser: from a feed to printed paddles, with no files to edit."""
    import webbrowser

    from crewplan.workbench import server

    def announce(address: str) -> None:
        print(f"The workbench is at {address}", f"Your work is kept in {folder.resolve()}", sep="\n")
        print("Leave this window open while you work. Ctrl-C ends it.", flush=True)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that a plain kill also finishes the saving.
    with refusing_bad_input():
        server.serve(folder, port, memory, announce)
