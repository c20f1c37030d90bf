"""Running a command, and turning its outcome into output and an exit code."""

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

from pydcd.cli import values
from pydcd.cli.parser import make_parser
from pydcd.common.errors import (
    DesignError,
    DesignWarning,
    ImpossibleDesignError,
    InputError,
    UndecidedDesignError,
)
from pydcd.common.wording import speaking
from pydcd.core.model import Design, parts_of
from pydcd.files.delimited import csv_pieces
from pydcd.files.reading import as_table, read_stream
from pydcd.files.table import Table
from pydcd.files.writing import check_destination
from pydcd.usecases.build import design
from pydcd.usecases.convert import from_oa
from pydcd.usecases.planning import plan
from pydcd.usecases.verifying import verify

SUCCESS, NOT_VALID, BAD_INPUT, IMPOSSIBLE, UNDECIDED = range(5)
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """The `pydcd` command."""
    options = make_parser().parse_args(arguments)
    commands = {"design": _design, "convert": _convert, "verify": _verify, "plan": _plan}
    with speaking("shell"), warnings.catch_warnings():
        warnings.simplefilter("always", DesignWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            return commands[options.command](options)
        except DesignError as error:
            _say(f"error: {error}")
            codes = {ImpossibleDesignError: IMPOSSIBLE, UndecidedDesignError: UNDECIDED}
            return next(
                (code for kind, code in codes.items() if isinstance(error, kind)), BAD_INPUT
            )
        except KeyboardInterrupt:
            _say("interrupted")
            return INTERRUPTED
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the final flush
            return PIPE_CLOSED


def _design(options: Namespace) -> int:
    factors = values.factors(options.qualitative)
    return _build(
        options,
        design,
        qualitative=factors,
        runs=values.number(options.runs),
        shares=values.shares(options.share),
        forbid=values.rules(options.forbid),
    )


def _convert(options: Namespace) -> int:
    table, columns = _table(options.file), None
    if options.columns is not None:
        wanted = values.names(options.columns)
        by_name = all(name in table.names for name in wanted)
        columns = [int(name) if name.isdecimal() and not by_name else name for name in wanted]
    return _build(options, from_oa, array=table, columns=columns)


def _build(options: Namespace, builder: Callable[..., Design], **request: Any) -> int:
    _check_output(options)  # before the search, which may be long
    if options.criterion is not None:
        request["criterion"] = None if options.criterion == "none" else options.criterion
    built = builder(
        **request,
        **_coupling(options),
        quantitative=values.quantities(options.quantitative),
        effort=values.number(options.effort),
        exact=options.exact,
        jitter=options.jitter,
        seed=values.number(options.seed),
        workers=values.number(options.workers),
    )
    _say(f"{parts_of(built).headline()}; seed {built.record['seed']}")
    if options.output in (None, "-"):
        _emit(csv_pieces(built))
    else:
        try:
            _check_output(options)
            built.save(options.output)
        except InputError:
            _say("the file was not written, so the design follows on standard output")
            _emit(csv_pieces(built))
            raise
        _say(f"wrote {options.output}")
    return INTERRUPTED if built.record.get("interrupted") else SUCCESS


def _verify(options: Namespace) -> int:
    table = _table(options.file)
    if options.ignore is not None:
        ignored = [table.column(name, "--ignore") for name in values.names(options.ignore)]
        table = replace(table, columns=tuple(c for c in table.columns if c not in ignored))
    qualitative = options.qualitative
    if qualitative and not all(entry in table.names or "=" not in entry for entry in qualitative):
        qualitative = values.factors(qualitative)
    bounds = options.quantitative and values.quantities(options.quantitative)
    if isinstance(bounds, int):
        bounds = [(0, 1)] * bounds
    report = verify(
        cast(Any, table),
        qualitative=qualitative,
        bounds=bounds,
        max_lag=values.number(options.max_lag),
        **_coupling(options),
    )
    _emit([f"{report}\n"])
    return SUCCESS if report.ok else NOT_VALID


def _plan(options: Namespace) -> int:
    found = plan(values.factors(options.qualitative), **_coupling(options))
    _emit([f"{found}\n"])
    return {True: SUCCESS, False: IMPOSSIBLE, None: UNDECIDED}[found.exists]


def _coupling(options: Namespace) -> dict[str, Any]:
    if options.couple:
        return {"coupling": [tuple(values.names(members)) for members in options.couple]}
    return {} if options.coupling is None else {"coupling": values.number(options.coupling)}


def _table(file: str) -> Table:
    if file != "-":
        return as_table(file, file)
    return as_table(read_stream(sys.stdin.buffer, "standard input"), "standard input")


def _check_output(options: Namespace) -> None:
    if options.output in (None, "-"):
        return
    if check_destination(options.output).exists() and not options.force:
        raise InputError(f"{options.output} exists. Choose another name, or add --force.")


def _emit(pieces: Iterable[str]) -> None:
    """Standard output is UTF-8 in any locale, as the files are."""
    sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
    sys.stdout.buffer.flush()


def _say(message: str) -> None:
    print(f"pydcd: {message}", file=sys.stderr)
