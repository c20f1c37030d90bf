"""`pydcd verify`, and the form of it that checks a CSV which has just been written."""

import io
import shlex
from argparse import Namespace
from typing import Any, cast

from pydcd.cli import values
from pydcd.cli.parser import make_parser
from pydcd.common.errors import InputError
from pydcd.common.wording import option
from pydcd.core.model import Design, parts_of
from pydcd.core.scales import Discrete, IntegerRange, LogRange, Quantiles, Scale, Values
from pydcd.core.slices import spelled_lag
from pydcd.files.csv_writing import csv_pieces
from pydcd.files.reading import as_table, read_stream
from pydcd.files.table import Table
from pydcd.usecases.verifying import verify
from pydcd.verification.report import Report

_TRIED_CELLS = 200_000  # a larger table takes seconds to read, so its command is given untried
_LONGEST_COMMAND = 2_000


def report_on(table: Table, options: Namespace) -> Report:
    """The verdict that the options ask for."""
    qualitative = options.qualitative
    if qualitative and not all(entry in table.names or "=" not in entry for entry in qualitative):
        qualitative = values.factors(qualitative)
    bounds = options.quantitative and values.quantities(options.quantitative)
    return verify(
        cast(Any, table),
        qualitative=qualitative,
        bounds=[(0, 1)] * bounds if isinstance(bounds, int) else bounds,
        max_lag=values.number(options.max_lag),
        like=options.like,
        ignore=() if options.ignore is None else values.names(options.ignore),
        **values.coupling(options.coupling, options.couple),
    )


def how_to_check(design: Design, path: str) -> str | None:
    """Advice, if a bare `pydcd verify` would misjudge the design's CSV."""
    words = _options(design)
    if design.runs * (len(design.qualitative) + len(design.quantitative)) <= _TRIED_CELLS:
        content = io.BytesIO("".join(csv_pieces(design)).encode())
        if _passes(design, content, []):
            return None
        words = words if _passes(design, content, words) else []
    command = shlex.join(["pydcd", "verify", f"./{path}" if path.startswith("-") else path, *words])
    if words and len(command) <= _LONGEST_COMMAND:
        return f"a CSV does not record the design, so check it with: {command}"
    return "a CSV does not record the design: to check it, save it as .json too and use --like"


def _passes(design: Design, content: io.BytesIO, words: list[str]) -> bool:
    content.seek(0)
    try:
        table = as_table(read_stream(content, "-"), "-")
        report = report_on(table, make_parser().parse_args(["verify", "-", *words]))
    except InputError:
        return False
    is_whole = list(report.basis) == list(design.quantitative)
    return report.ok and is_whole and {*design.coupling} <= {*report.coupling}


def _options(design: Design) -> list[str]:
    parts = parts_of(design)
    words = [word for name in design.qualitative for word in _flag("-q", name)]
    for name, scale in design.quantitative.items():
        # Added runs need not be Latin on their scales, and other distributions go by their ranks.
        is_needed = isinstance(scale, Discrete) or (
            len(set(scale.points)) < design.runs
            if isinstance(scale, Quantiles)
            else parts.history is None
        )
        words += _flag("-x", f"{name}={_spelled(scale)}") if is_needed else []
    if (coupling := parts.coupling.argument(parts.factor_names)) != 2:
        words += shlex.split(option("coupling", coupling))
    return words if design.exact else [*words, "--max-lag", spelled_lag(design.lag)]


def _flag(flag: str, value: str) -> list[str]:
    return [f"{flag}{value}"] if value.startswith("-") else [flag, value]


def _spelled(scale: Scale) -> str:
    if isinstance(scale, Quantiles):
        return scale.description
    if isinstance(scale, Values):
        return ",".join(map(repr, scale.values))
    kind = {LogRange: ":log", IntegerRange: ":int"}.get(type(scale), "")
    return ":".join(repr(end).removesuffix(".0") for end in (scale.low, scale.high)) + kind
