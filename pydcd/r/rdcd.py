"""The Python side of the R package rdcd. It never imports rpy2.

R sends a serialised list of arguments, and gets back one with a value or an error, and warnings.
"""

import ctypes
import signal
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pydcd.api.add_results import add_results
from pydcd.api.add_runs import add_runs
from pydcd.api.augment import augment
from pydcd.api.design import design
from pydcd.api.from_oa import from_oa
from pydcd.api.from_table import from_table
from pydcd.api.load import load
from pydcd.api.measure import measure
from pydcd.api.optimize import optimize
from pydcd.api.plan import plan
from pydcd.api.relabel import relabel
from pydcd.api.run_order import run_order
from pydcd.combinatorics.alternatives import without_default_size
from pydcd.common.errors import DesignError, DesignWarning, InputError
from pydcd.common.version import __version__
from pydcd.common.wording import speaking
from pydcd.core.design import Design, get_study
from pydcd.core.factors import as_list
from pydcd.core.relabelling.arguments import parse_new_factors
from pydcd.core.views import shown_runs, with_tracking
from pydcd.io.r.doe_base import doe_design_frame
from pydcd.io.r.unserialising import deserialise
from pydcd.io.r.values import RValue, r_value, serialise
from pydcd.io.r.writing import design_frame
from pydcd.io.reading import as_table
from pydcd.io.table import Table
from pydcd.plots.scene import read_trace
from pydcd.r.arguments import read_arguments
from pydcd.r.constraints import Functions
from pydcd.r.emulators import EMULATOR_TASKS
from pydcd.r.paper import PAPER_TASKS
from pydcd.r.replies import (
    encoding_reply,
    inputs_reply,
    plan_reply,
    report_reply,
    scene_reply,
)
from pydcd.report.status import describe_status
from pydcd.tables.runs.changed_inputs import GivenInputs
from pydcd.tables.runs.failed_argument import check_same_runs, row_positions
from pydcd.tables.runs.own_table import OpenedStudy
from pydcd.tables.runs.positions import from_one_based, to_one_based
from pydcd.tables.runs.renamed_levels import with_saved_labels
from pydcd.tables.runs.sources import read_any_runs, read_study, saved_study
from pydcd.verification.arguments import VerifyArguments
from pydcd.verification.coding import code_design, warn_of_reading
from pydcd.verification.report import Report


class _Update(NamedTuple):
    """The reply of a task that changes a design, with what R needs to carry its columns over."""

    rows: RValue  # for each run, its row in the frame that R sent; NA for a new one
    unchanged: RValue  # the results that R may take from that frame, in their own classes
    value: Any


def serve(task: str, request: bytearray, functions: Functions = (), version: str = "") -> bytearray:
    """Run one task, for rdcd of this version. The request may refer to R's `functions`."""
    reply: dict[str, Any] = {}
    with speaking("r"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DesignWarning)
        try:
            if version != __version__:
                raise InputError(
                    f"rdcd must have the version of its core, {__version__}. In pydcd's folder, run"
                    ' install.packages("r-bridge", repos = NULL, type = "source"), and restart R.'
                )
            arguments = read_arguments(task, deserialise(bytes(request), "arguments"), functions)
            with _take_over_interrupts():
                found = _TASKS[task](**arguments)
            if isinstance(found, _Update):
                reply = found._asdict()
                found = found.value
            reply["value"] = design_frame(get_study(found)) if isinstance(found, Design) else found
        except DesignError as error:
            reply["error"] = _error_reply(type(error).__name__, str(error), error.alternatives)
        except KeyboardInterrupt:
            reply["error"] = _error_reply(
                "Interrupted", "Interrupted before there was a result.", ()
            )
    if texts := dict.fromkeys(str(w.message) for w in caught if w.category is DesignWarning):
        reply["warnings"] = [*texts]
    return bytearray(serialise(r_value(reply)))


@contextmanager
def _take_over_interrupts() -> Iterator[None]:
    """Take Ctrl-C over from R. Old reticulate would ignore it, or discard the best design."""
    # R's handler is a C function, which the signal module can neither see nor put back.
    pointer = ctypes.c_void_p
    get_handler = ctypes.PYFUNCTYPE(pointer, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    set_handler = ctypes.PYFUNCTYPE(pointer, ctypes.c_int, pointer)(
        ("PyOS_setsig", ctypes.pythonapi)
    )
    in_c = get_handler(signal.SIGINT)
    in_python = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL if in_python is None else in_python)
        set_handler(signal.SIGINT, in_c)


def _error_reply(
    kind: str, message: str, alternatives: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    in_r = [_convert_alternative(arguments) for arguments in alternatives]
    return {"kind": kind, "message": message, "alternatives": in_r}


def _convert_alternative(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments that work, as R would give them."""
    in_r = dict(without_default_size(arguments))
    if "columns" in in_r:
        in_r["columns"] = to_one_based(in_r["columns"])
    return in_r


def _from_oa(columns: object = None, **arguments: Any) -> Design:
    positions = None if columns is None else from_one_based(as_list(columns))
    return from_oa(columns=positions, **arguments)


def _verify(design: Any, **arguments: Any) -> dict[str, Any]:
    coded = code_design(design, VerifyArguments(**arguments))
    warn_of_reading(coded)  # scripts read `ok`, and never see the report's first line
    return report_reply(Report(coded))


def _measure(design: Any, **arguments: Any) -> dict[str, Any]:
    if isinstance(design, Table) and design.study is not None and not any(arguments.values()):
        return measure(_read_design(design))
    return measure(design, **arguments)


def _read_design(table: Table | str) -> Design:
    return Design(read_study(table, "design").study)


def _compare_with_source(design: Design, source: OpenedStudy) -> _Update:
    row_of = {number: row for row, number in enumerate(source.numbers.tolist(), 1)}
    numbers = shown_runs(get_study(design)).runs.number.tolist()
    rows = RValue("integer", [row_of.get(number) for number in numbers])
    after = get_study(design).runs
    old = after.find_rows(source.study.runs.number)
    unchanged = [
        name
        for name, cells in source.study.runs.results.items()
        if name in after.results and np.array_equal(cells, after.results[name][old])
    ]
    return _Update(rows, RValue("character", unchanged), design)


def _update(function: Callable[..., Design], design: Table | str, **arguments: Any) -> _Update:
    source = read_study(design, "design")
    return _compare_with_source(function(Design(source.study), **arguments), source)


def _augment(
    design: Any,
    qualitative: Any,
    quantitative: Any,
    like: Any = None,
    when: Any = None,
    was: Any = None,
    failed: object = None,
    **arguments: Any,
) -> _Update:
    source: Any = read_any_runs(design, GivenInputs(qualitative, quantitative, when, was), like)
    larger = augment(source, failed=_read_failed(failed, source), **arguments)
    return _compare_with_source(larger, source)


def _read_failed(failed: object, source: OpenedStudy) -> Any:
    """Row numbers become positions from 0. A data frame or a logical vector stays as it is."""
    entries = as_list(failed)
    is_mask = any(isinstance(entry, bool) for entry in entries)
    if failed is None or isinstance(failed, Table) or is_mask:
        return failed
    positions = row_positions(from_one_based(entries), len(source.numbers))
    if source.study.is_tracked:
        # Rows and runs both count from 1 in R, so the numbers could mean either.
        check_same_runs([source.numbers[positions], positions + 1])
    return positions


def _relabel(design: Table | str, qualitative: Any, quantitative: Any) -> _Update:
    if isinstance(design, Table) and design.study is not None:
        design = with_saved_labels(design, parse_new_factors(design.study.inputs, qualitative))
    return _update(relabel, design, qualitative=qualitative, quantitative=quantitative)


def _status(design: Table | str) -> list[str] | None:
    """The account of a study. A design without results or statuses has none."""
    study = read_study(design, "design").study
    return describe_status(study) if study.is_tracked or study.runs.results else None


def _run_order(design: Table | str) -> _Update:
    found = _update(run_order, design)
    frame = design_frame(get_study(found.value))
    return found._replace(value={"design": frame, "order": found.rows})


def _encode(design: Table | str, newdata: Table | str | None) -> dict[str, Any]:
    study = saved_study(design, "design")
    argument = "design" if newdata is None else "newdata"
    table = as_table(design if newdata is None else newdata, argument)
    table.warn_of_guesses()
    return encoding_reply(study, table, argument)


_TASKS: dict[str, Callable[..., Any]] = {
    "design": design,
    "from_oa": _from_oa,
    "optimize": partial(_update, optimize),
    "augment": _augment,
    "add_results": partial(_update, add_results),
    "add_runs": partial(_update, add_runs),
    "from_table": from_table,
    "study": partial(_update, lambda design: Design(with_tracking(get_study(design)))),
    "run_order": _run_order,
    "relabel": _relabel,
    "status": _status,
    "measure": _measure,
    "verify": _verify,
    "plan": lambda **arguments: plan_reply(plan(**arguments)),
    "load": load,
    "read_inputs": inputs_reply,
    "save": lambda design, path: _read_design(design).save(path),
    "doe_design": lambda design: doe_design_frame(get_study(_read_design(design))),
    "encode": _encode,
    "scene": scene_reply,
    "trace": lambda design: read_trace(_read_design(design))._asdict(),
    **EMULATOR_TASKS,
    **PAPER_TASKS,
}
