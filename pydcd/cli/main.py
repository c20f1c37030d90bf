"""Running a command, and turning its outcome into output and an exit code."""

import os
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import Any

from pydcd.cli import values
from pydcd.cli.checking import how_to_check, report_on
from pydcd.cli.parser import make_parser
from pydcd.cli.streams import emit, read_table, say
from pydcd.common.errors import (
    DesignError,
    DesignWarning,
    ImpossibleDesignError,
    InputError,
    UndecidedDesignError,
)
from pydcd.common.wording import speaking
from pydcd.core.model import Design, parts_of
from pydcd.files.csv_writing import csv_pieces
from pydcd.files.writing import check_destination, write_file
from pydcd.usecases.augmenting import augment
from pydcd.usecases.build import design
from pydcd.usecases.convert import from_oa
from pydcd.usecases.ordering import run_order
from pydcd.usecases.planning import plan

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
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            return commands[options.command](options)
        except DesignError as error:
            say(f"error: {error}")
            codes = {ImpossibleDesignError: IMPOSSIBLE, UndecidedDesignError: UNDECIDED}
            return next(
                (code for kind, code in codes.items() if isinstance(error, kind)), BAD_INPUT
            )
        except KeyboardInterrupt:
            say("interrupted")
            return INTERRUPTED
        except BrokenPipeError:
            return PIPE_CLOSED
        except (OSError, MemoryError) as error:  # a traceback's exit code would mean "not valid"
            say(f"error: {str(error) or 'out of memory'}")
            return BAD_INPUT


def _design(options: Namespace) -> int:
    request = {
        "qualitative": values.factors(options.qualitative),
        "runs": values.number(options.runs),
    }
    return _build(options, design, exact=options.exact, **request, **_restrictions(options))


def _augment(options: Namespace) -> int:
    table, alone = read_table(options.file), options.new_runs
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
    table, columns = read_table(options.file), None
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
        **values.coupling(options.coupling, options.couple),
        quantitative=options.quantitative and values.quantities(options.quantitative),
        effort=values.number(options.effort),
        jitter=options.jitter,
        seed=values.number(options.seed),
        workers=values.number(options.workers),
    )
    built = run_order(built) if options.run_order else built
    say(f"{parts_of(built).headline()}; seed {built.record['seed']}")
    if options.output is not None or alone is None:
        _write(built, 0, options.output, options.force)
        path = "FILE" if options.output in (None, "-") else options.output
        if (path == "FILE" or path.lower().endswith(".csv")) and (
            hint := how_to_check(built, path)
        ):
            say(hint)
    if alone is not None:
        _write(built, int((~parts_of(built).is_new).sum()), alone, options.force)
    return INTERRUPTED if built.record.get("interrupted") else SUCCESS


def _write(built: Design, first: int, path: str | None, force: bool) -> None:
    if path is None or path == "-":
        emit(csv_pieces(built, first))
        return
    try:
        _check_output(path, force)
        if first:
            write_file(
                path, lambda stream: stream.writelines(map(str.encode, csv_pieces(built, first)))
            )
        else:
            built.save(path)
    except InputError as error:
        emit(csv_pieces(built, first))
        raise InputError(f"{error} The runs went to standard output instead.") from None
    say(f"wrote {path}")


def _verify(options: Namespace) -> int:
    report = report_on(read_table(options.file), options)
    emit([f"{report}\n"])
    return SUCCESS if report.ok else NOT_VALID


def _plan(options: Namespace) -> int:
    found = plan(
        values.factors(options.qualitative), **values.coupling(options.coupling, options.couple)
    )
    emit([f"{found}\n"])
    return {True: SUCCESS, False: IMPOSSIBLE, None: UNDECIDED}[found.exists]


def _check_output(path: str | None, force: bool) -> None:
    if path is not None and path != "-" and check_destination(path).exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or add --force.")
