"""One HTML file that holds its styles, scripts and data, and may make no request."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

from crewplan import __version__

if TYPE_CHECKING:
    import jinja2


class Figure(NamedTuple):
    """A headline number, as the `figures` macro of web/parts.html shows it."""

    label: str
    value: str
    note: str = ""


class Grid(NamedTuple):
    """Text in columns, for the terminal and the `grid` macro. `align` has "<" or ">" for each."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str


def render_page(
    template: str,
    *,
    title: str,
    data: Any = None,
    styles: Sequence[str] = (),
    scripts: Sequence[str] = (),
    **context: Any,
) -> str:
    """Fill a template that extends "web/page.html". Files are named by their path within `crewplan.export`.

    The styles and scripts of web/ always come first. Scripts find `data` as the constant `DATA`.
    """
    return render(
        template,
        title=title,
        version=__version__,
        css=sources("web/palette.css", "web/page.css", *styles),
        js=sources("web/dom.js", "web/page.js", *scripts),
        # Without "<", no name in the data can end its script element.
        json=json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"),
        **context,
    )


def render(template: str, **context: Any) -> str:
    """Any template of the package, with every value escaped."""
    return _environment().get_template(template).render(context)


def sources(*names: str) -> str:
    return "".join(files("crewplan.export").joinpath(name).read_text(encoding="utf-8") for name in names)


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    loader = jinja2.FunctionLoader(sources)
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
