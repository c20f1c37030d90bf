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
from pydcd.files.writing import check_destination, write_file
from pydcd.usecases.augmenting import augment
from pydcd.usecases.build import design
from pydcd.usecases.convert import from_oa
from pydcd.usecases.ordering import run_order
from pydcd.usecases.planning import plan
from pydcd.usecases.verifying import verify

SUCCESS, NOT_VALID, BAD_INPUT, IMPOSSIBLE, UNDECIDED = range(5)
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """The `pydcd` command."""
    options = make_parser().parse_args(arguments)
    commands = {
        "design": _design,
        "convert": _convert,
        "augment": _augment,
        "verify": _verify,
        "plan": _plan,
    }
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
    request = {
        "qualitative": values.factors(options.qualitative),
        "runs": values.number(options.runs),
    }
    return _build(options, design, exact=options.exact, **request, **_restrictions(options))


def _augment(options: Namespace) -> int:
    table, alone = _table(options.file), options.new_runs
    if alone not in (None, "-") and not alone.lower().endswith(".csv"):
        raise InputError(f"--new-runs: {alone} would hold CSV. End its name in .csv.")
    factors = values.factors(options.qualitative)
    quantities = values.quantities(options.quantitative or [])
    known = (
        len(table.design.qualitative) + len(table.design.quantitative)
        if table.design
        else len(factors) + (quantities if isinstance(quantities, int) else len(quantities))
    )
    for path in (options.output, alone):
        is_input = (
            path
            and os.path.exists(path)
            and os.path.exists(options.file)
            and os.path.samefile(path, options.file)
        )
        if is_input and (path == alone or len(table.columns) > known):
            raise InputError(f"{path} holds results that would be lost. Choose another name.")
    if alone is not None and alone == options.output:
        raise InputError("--new-runs and --output name one place. Give each its own.")
    failed = (
        [values.number(text) for text in values.names(options.failed)] if options.failed else []
    )
    request = {"design": table, "new_runs": values.number(options.runs), "failed": failed}
    return _build(options, augment, alone, qualitative=factors, **request, **_restrictions(options))


def _restrictions(options: Namespace) -> dict[str, Any]:
    return {"shares": values.shares(options.share), "forbid": values.rules(options.forbid)}


def _convert(options: Namespace) -> int:
    table, columns = _table(options.file), None
    if options.columns is not None:
        wanted = values.names(options.columns)
        by_name = all(name in table.names for name in wanted)
        columns = [int(name) if name.isdecimal() and not by_name else name for name in wanted]
    return _build(options, from_oa, array=table, columns=columns, exact=options.exact)


def _build(
    options: Namespace, builder: Callable[..., Design], alone: str | None = None, **request: Any
) -> int:
    for path in (options.output, alone):  # before the search, which may be long
        _check_output(path, options.force)
    if options.criterion is not None:
        request["criterion"] = None if options.criterion == "none" else options.criterion
    built = builder(
        **request,
        **_coupling(options),
        quantitative=options.quantitative and values.quantities(options.quantitative),
        effort=values.number(options.effort),
        jitter=options.jitter,
        seed=values.number(options.seed),
        workers=values.number(options.workers),
    )
    built = run_order(built) if options.run_order else built
    _say(f"{parts_of(built).headline()}; seed {built.record['seed']}")
    if options.output is not None or alone is None:
        _write(built, 0, options.output, options.force)
    if alone is not None:
        _write(built, int((~parts_of(built).is_new).sum()), alone, options.force)
    return INTERRUPTED if built.record.get("interrupted") else SUCCESS


def _write(built: Design, first: int, path: str | None, force: bool) -> None:
    if path is None or path == "-":
        _emit(csv_pieces(built, first))
        return
    try:
        _check_output(path, force)
        if first:
            write_file(
                path, lambda stream: stream.writelines(map(str.encode, csv_pieces(built, first)))
            )
        else:
            built.save(path)
    except InputError:
        _say("the file was not written, so the design follows on standard output")
        _emit(csv_pieces(built, first))
        raise
    _say(f"wrote {path}")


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


def _check_output(path: str | None, force: bool) -> None:
    if path is not None and path != "-" and check_destination(path).exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or add --force.")


def _emit(pieces: Iterable[str]) -> None:
    """Standard output is UTF-8 in any locale, as the files are."""
    sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
    sys.stdout.buffer.flush()


def _say(message: str) -> None:
    print(f"pydcd: {message}", file=sys.stderr)
