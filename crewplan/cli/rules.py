"""`crewplan rules`."""

import sys
from typing import Annotated

import typer

from crewplan.cli.exits import refusing_bad_input
from crewplan.cli.options import Encoding


def rules(
    preset: Annotated[
        str | None, typer.Argument(metavar="[PRESET]", help="A preset or a rules file.", show_default=False)
    ] = None,
    encoding: Encoding = None,
) -> None:
    """List the presets, or print one as a commented file to edit."""
    from crewplan.common.notices import Notices
    from crewplan.rules import load_rules
    from crewplan.rules.layers import PRESETS, preset_summary
    from crewplan.rules.printing import as_toml

    if preset is None:
        for name in PRESETS:
            print(f"{name:<9}{preset_summary(name)}")
        print("\nPrint one to edit with: crewplan rules PRESET > rules.toml\nThe presets are not legal advice.")
        return
    notices = Notices()
    with refusing_bad_input():
        text = as_toml(
            load_rules(preset, encoding=encoding, notices=notices), preset_summary(preset) if preset in PRESETS else ""
        )
    for notice in notices.all():
        print(f"warning: {notice}", file=sys.stderr)
    typer.echo(text.encode(), nl=False)  # TOML is UTF-8, whatever the terminal's code page.
