"""Writing CSV that reads back exactly, and that no spreadsheet evaluates."""

import re
from collections.abc import Iterator, Sequence

from pydcd.core.study import Study
from pydcd.core.views import Headings, View, table_views
from pydcd.io.text.cells import is_formula

RUNNING = "running"
_WRITTEN_ROWS = 10_000
_NEEDS_QUOTES = re.compile(r"""[\s,;|"#{\[\ufeff]|^sep=""", re.IGNORECASE)


def csv_pieces(views: Sequence[View]) -> Iterator[str]:
    """A table as CSV, with floats that read back exactly."""
    yield ",".join(quote(view.name) for view in views) + "\n"
    for start in range(0, len(views[0].cells), _WRITTEN_ROWS):
        columns = [_format_column(view.take(slice(start, start + _WRITTEN_ROWS))) for view in views]
        yield "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))


def _format_column(view: View) -> list[str]:
    cells = view.plain()
    if view.factor is None and view.cells.dtype != object:
        return ["" if cell is None else repr(cell) for cell in cells]
    texts = ["" if cell is None else str(cell) for cell in cells]
    spelled = {text: quote(text) for text in set(texts)}
    return [spelled[text] for text in texts]


def quote(text: str, always: bool = False) -> str:
    """A text as a cell, with a guard if a spreadsheet would evaluate it."""
    if is_formula(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if always or _NEEDS_QUOTES.search(text) else text


def csv_views(study: Study) -> list[View]:
    """The study's table. In a CSV, "planned" beside new numbers would be read as done."""
    views = table_views(study)
    for view in views:
        if study.is_tracked and view.name == Headings.for_study(study).status:
            view.cells[study.runs.is_running] = RUNNING
    return views
