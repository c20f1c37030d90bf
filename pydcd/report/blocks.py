"""The parts of a document, each of which can write itself as text and as HTML."""

import base64
import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from pydcd.plots.charts import Chart
from pydcd.report.numbers import Interval

_WIDTH = 100  # characters


class Heading(NamedTuple):
    """Depth 1 is the title, and 2 a section."""

    text: str
    depth: int

    def to_text(self) -> str:
        """Underlined."""
        return f"{self.text}\n{'=-'[self.depth - 1] * min(len(self.text), _WIDTH)}"

    def to_html(self) -> str:
        """An h1 or h2."""
        return f"<h{self.depth}>{escape(self.text)}</h{self.depth}>"


class Paragraph(NamedTuple):
    """A lead stands out."""

    text: str
    is_lead: bool = False

    def to_text(self) -> str:
        """Wrapped."""
        return textwrap.fill(self.text, _WIDTH)

    def to_html(self) -> str:
        """A p."""
        return f'<p class="{"lead" if self.is_lead else "plain"}">{escape(self.text)}</p>'


class Caution(NamedTuple):
    """A reason to take what stands beside it with care."""

    text: str

    def to_text(self) -> str:
        """Wrapped."""
        return textwrap.fill(f"Caution: {self.text}", _WIDTH)

    def to_html(self) -> str:
        """A p."""
        return f'<p class="caution">{escape(self.text)}</p>'


class Bullets(NamedTuple):
    """A list of sentences."""

    items: Sequence[str]

    def to_text(self) -> str:
        """Each wrapped, after a dash."""
        wrapper = textwrap.TextWrapper(_WIDTH, initial_indent="- ", subsequent_indent="  ")
        return "\n".join(map(wrapper.fill, self.items))

    def to_html(self) -> str:
        """A ul."""
        return "<ul>{}</ul>".format("".join(f"<li>{escape(item)}</li>" for item in self.items))


class Grid(NamedTuple):
    """A table whose first row holds the headings, and whose first column the labels."""

    rows: Sequence[Sequence[object]]
    is_text: bool = False  # and so aligned to the left

    def to_text(self) -> str:
        """In aligned columns."""
        widths = [max(len(str(cell)) for cell in column) for column in zip(*self.rows, strict=True)]
        align = str.ljust if self.is_text else str.rjust
        lines = []
        for label, *cells in self.rows:
            numbers = (align(str(cell), n) for cell, n in zip(cells, widths[1:], strict=True))
            lines.append("  ".join([str(label).ljust(widths[0]), *numbers]).rstrip())
        return "\n".join(lines)

    def to_html(self) -> str:
        """A table that scrolls if the screen is too narrow."""
        head = _write_row(self.rows[0], "th")
        body = "\n".join(_write_row(row, "td") for row in self.rows[1:])
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        return f'<div class="grid{" text" * self.is_text}">{table}</div>'


class Picture(NamedTuple):
    """A chart, and what it shows."""

    chart: Chart
    caption: str

    def to_text(self) -> str:
        """Text has no pictures."""
        return ""

    def to_html(self) -> str:
        """An image that holds its own data."""
        data = base64.b64encode(self.chart.to_svg()).decode()
        caption = escape(self.caption)
        image = f'<img alt="{caption}" src="data:image/svg+xml;base64,{data}">'
        return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"


Block = Heading | Paragraph | Caution | Bullets | Grid | Picture


def _write_row(cells: Sequence[object], tag: str) -> str:
    return "<tr>{}</tr>".format("".join(f"<{tag}>{_write_cell(x)}</{tag}>" for x in cells))


def _write_cell(cell: object) -> str:
    if isinstance(cell, Interval):
        return f"{cell.estimate} <small>{cell.low} to {cell.high}</small>"
    return escape(str(cell))
