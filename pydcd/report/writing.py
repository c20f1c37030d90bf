"""A report as text, or as one page that needs no other file."""

import os
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from importlib.util import find_spec
from string import Template

from pydcd.common.errors import warn
from pydcd.common.wording import by_language
from pydcd.emulation.fitted import FittedResult
from pydcd.io.writing import check_destination, write_bytes
from pydcd.report.blocks import Caution, Heading, Picture
from pydcd.report.contents import list_blocks
from pydcd.report.survey import Request

__all__ = ["PAGE_SUFFIXES", "Request", "write_page", "write_text"]
PAGE_SUFFIXES = (".html", ".htm")


def write_text(fits: Sequence[FittedResult], request: Request, notes: Sequence[str] = ()) -> str:
    """The report without its pictures."""
    texts = (block.to_text() for block in list_blocks(fits, request, notes))
    return "\n\n".join(filter(None, texts)) + "\n"


def write_page(
    fits: Sequence[FittedResult],
    request: Request,
    path: str | os.PathLike[str],
    notes: Sequence[str] = (),
) -> None:
    """Write the report as HTML."""
    check_destination(path, PAGE_SUFFIXES)
    blocks = list_blocks(fits, request, notes)
    title = blocks[0]
    assert isinstance(title, Heading)
    if find_spec("matplotlib") is None:
        remedy = by_language(
            python="run python -m pip install matplotlib",
            r="restart R, run install_pydcd() again (or install matplotlib in your own Python)",
            shell="run python -m pip install matplotlib",
        )
        no_plots = "This report has no plots, because matplotlib is not installed."
        warn(f"{no_plots} To get them, {remedy}, and write the report again.")
        first = next(k for k, block in enumerate(blocks) if isinstance(block, Picture))
        blocks[first] = Caution(no_plots)
        blocks = [block for block in blocks if not isinstance(block, Picture)]
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    page = template.substitute(
        title=escape(title.text),
        body="\n".join(block.to_html() for block in blocks),
    )
    write_bytes(path, page.encode(errors="replace"), PAGE_SUFFIXES)
