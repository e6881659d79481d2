"""The duty and block charts, for any page: a script, its styles, and the data that it reads. See docs/charts.md."""

from crewplan.export.charts.data import chart_data
from crewplan.export.page import sources

__all__ = ["chart_data", "chart_script", "chart_styles"]


def chart_script() -> str:
    """Defines one global name, `Charts`, and needs nothing of its page."""
    body = sources("web/dom.js", "charts/model.js", "charts/charts.js")
    return f"const Charts = (() => {{\n{body}\nreturn CHARTS;\n}})();\n"


def chart_styles() -> str:
    return sources("web/palette.css", "charts/charts.css")
