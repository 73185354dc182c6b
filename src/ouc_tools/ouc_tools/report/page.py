"""A report, and its rendering as one HTML page that needs no network and no script."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, LogFormatterMathtext, StrMethodFormatter

Table = tuple[Sequence[str], Sequence[Sequence[object]]]

_DOTS_PER_INCH = 140
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b2430; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25 }
h2 { font-size: 1.2rem; margin: 2.2rem 0 .4rem }
p { white-space: pre-line }
.answer { font-size: 1.15rem; background: #eaf3fa; border-left: .3rem solid #0072b2;
          padding: .8rem 1rem }
.table { overflow-x: auto; margin-bottom: 1rem; overflow-wrap: normal }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; text-align: right; border-bottom: 1px solid #d5dbe1 }
th:first-child, td:first-child, .prose :is(th, td) { text-align: left }
img { max-width: 100% }
"""


@dataclass(frozen=True)
class Section:
    """All text is plain text. Floats in a table are shown with two decimals."""

    heading: str
    text: str = ""
    table: Table | None = None
    figure: Figure | None = None
    is_prose: bool = False  # its table holds sentences, which are set flush left


@dataclass(frozen=True)
class Report:
    title: str
    answer: str
    sections: list[Section]


def render(report: Report) -> str:
    title = escape(report.title)
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',  # or a browser asks for a favicon
            f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f'<h1>{title}</h1>\n<p class="answer">{escape(report.answer)}</p>',
            *map(_section, report.sections),
            "</body>\n</html>\n",
        ]
    )


def _section(section: Section) -> str:
    heading = escape(section.heading)
    parts = [f"<section>\n<h2>{heading}</h2>"]
    if section.text:
        parts.append(f"<p>{escape(section.text)}</p>")
    if section.table:
        header, rows = section.table
        lines = "\n".join([_row("th", header), *(_row("td", row) for row in rows)])
        classes = "table prose" if section.is_prose else "table"
        parts.append(f'<div class="{classes}"><table>\n{lines}\n</table></div>')
    if section.figure:
        png = base64.b64encode(_png(section.figure)).decode()
        parts.append(f'<img alt="Plot: {heading}" src="data:image/png;base64,{png}">')
    return "\n".join([*parts, "</section>"])


def _row(tag: str, cells: Sequence[object]) -> str:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"


def _png(figure: Figure) -> bytes:
    """With mathtext off, since a name between two `$` would be garbled or raise an error."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            # The default labels of a logarithmic axis are themselves mathtext.
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())
    image = io.BytesIO()
    with matplotlib.rc_context({"text.parse_math": False}):
        for text in figure.findobj(Text):
            text.set_parse_math(False)
        figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
    return image.getvalue()
