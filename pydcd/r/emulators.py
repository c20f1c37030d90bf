"""The R package's tasks that fit an emulator, or ask one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pydcd.api.fit import fit
from pydcd.common.types import Bools, Floats
from pydcd.core.views import View, table_views, with_tracking
from pydcd.emulation.answers.conditions import select_fits
from pydcd.emulation.answers.decisions.best import find_best
from pydcd.emulation.answers.decisions.goal import Wishes
from pydcd.emulation.answers.decisions.suggest import suggest_runs
from pydcd.emulation.answers.effects import find_effect
from pydcd.emulation.answers.importance import find_importance
from pydcd.emulation.answers.levels import compare_levels, find_means
from pydcd.emulation.answers.questions import Answer
from pydcd.emulation.answers.several import ask_each, join_tables
from pydcd.emulation.answers.shares import find_chance, find_quantiles
from pydcd.emulation.emulator import Emulator, get_fits
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.prediction import (
    cross_validate,
    draw_table,
    find_complete_rows,
    parse_level,
    predict_table,
)
from pydcd.io.r.values import RValue, r_value
from pydcd.io.r.writing import r_frame, to_vector
from pydcd.io.reading import as_table
from pydcd.io.table import Table

Fits = Sequence[FittedResult]


def describe_fit(emulator: Emulator) -> dict[str, Any]:
    """The emulator's document, and what R shows without asking the core again."""
    from pydcd.emulation.document import write_emulator

    fits = get_fits(emulator)
    return {
        "result": list(emulator.results),
        "error": emulator.error,
        "noise": emulator.noise,
        "text": str(emulator),
        "cross_validation": _cross_validate(fits, 0.95),
        "document": write_emulator(fits),
    }


def _select(fits: Fits, results: Any) -> dict[str, Any]:
    names = [results] if isinstance(results, str) else results
    return describe_fit(Emulator(select_fits(fits, names, "fit")))


def _predict(fits: Fits, newdata: Any, level: float, with_noise: bool, with_sd: bool) -> RValue:
    """[row, column, result], of the estimate, its ends and, if asked, the mean's deviation."""
    table, is_complete = _read_rows(fits, newdata)
    found = predict_table(
        fits, table, parse_level(level), with_noise=with_noise, with_sd=with_sd, is_sd_of_mean=True
    )
    return _with_gaps(np.array([[view.cells for view in views] for views in found]), is_complete)


def _draw(fits: Fits, newdata: Any, count: Any, noise: Any, seed: Any) -> RValue:
    """[row, result, draw]."""
    table, is_complete = _read_rows(fits, newdata)
    found = draw_table(fits, table, count, noise, seed).T
    return _with_gaps(found.reshape(len(found), len(fits), is_complete.sum()), is_complete)


def _list_runs(fits: Fits) -> RValue:
    """The numbers and inputs of all runs that some result was fitted to."""
    study = fits[0].study
    rows = np.unique(np.concatenate([fitted.rows for fitted in fits]))
    inputs = [view for view in table_views(study) if view.name in study.inputs.names]
    return r_value(
        {"run": study.runs.number[rows], "inputs": _to_frame([view.take(rows) for view in inputs])}
    )


def _cross_validate(fits: Fits, level: float) -> RValue:
    return _to_frame(join_tables(fits, [cross_validate(x, parse_level(level)) for x in fits]))


def _ask_each(
    find: Callable[..., Answer], fits: Fits, level: float, **arguments: Any
) -> dict[str, Any]:
    answer = ask_each(fits, partial(find, **arguments, level=parse_level(level)))
    return {"table": _to_frame(answer.told())}


def _find_effect(fits: Fits, quantity: Any, **arguments: Any) -> dict[str, Any]:
    """The curves along a quantity, and whether they belong on a log axis."""
    reply = _ask_each(find_effect, fits, quantity=quantity, **arguments)
    inputs = fits[0].inputs
    return reply | {"is_log": inputs.scales[inputs.quantity_names.index(quantity)].is_log}


def _find_chance(fits: Fits, level: float, **arguments: Any) -> dict[str, Any]:
    return {"table": _to_frame(find_chance(fits, **arguments, level=parse_level(level)).told())}


def _find_best(fits: Fits, chance: Any, by: Any, level: float, **wishes: Any) -> dict[str, Any]:
    found = find_best(fits, Wishes(**wishes), chance, by, parse_level(level))
    return {
        "table": _to_frame(found.answer.told()),
        "goal": found.goal.label,
        "by": RValue("character", found.by),
        "inputs": len(found.inputs),
        "uncertain": RValue("character", found.uncertain),
    }


def _suggest(fits: Fits, runs: Any, seed: Any, **wishes: Any) -> RValue:
    return _to_frame(suggest_runs(fits, runs, Wishes(**wishes), seed).told())


def _write_report(fits: Fits, path: Any, **arguments: Any) -> None:
    Emulator(fits).report(path, **arguments)


def _with_emulator(task: Callable[..., Any], emulator: str, **arguments: Any) -> Any:
    fits = read_fits(emulator)
    if isinstance(arguments.get("at"), dict):
        arguments["at"] = {name: _to_number(fits, name, x) for name, x in arguments["at"].items()}
    return task(fits, **arguments)


def _to_number(fits: Fits, name: str, value: Any) -> Any:
    """A quantity's value as a number: c(alloy = "A", load = 25) makes text of the 25."""
    if name in fits[0].inputs.quantity_names and isinstance(value, str):
        with suppress(ValueError):  # the core refuses other text, and names it
            return float(value)
    return value


@lru_cache(maxsize=8)
def read_fits(document: str) -> Fits:
    """The results in an R object's document."""
    from pydcd.emulation.document import read_emulator

    return read_emulator(document, "fit")


def _read_rows(fits: Fits, newdata: Any) -> tuple[Table | None, Bools]:
    """The rows without an NA, of `newdata` or else of the fitted runs; and which those are."""
    if isinstance(newdata, list):  # which stands for a frame without rows
        return None, np.zeros(0, dtype=bool)
    runs = with_tracking(fits[0].study).take(fits[0].rows) if newdata is None else newdata
    table = as_table(runs, "newdata").respelled(
        fits[0].inputs.varied_names, fits[0].study.runs.results
    )
    rows = find_complete_rows(fits[0].inputs, table)
    is_complete = np.bincount(rows, minlength=table.runs) > 0
    return table if is_complete.all() else table.take(rows) if len(rows) else None, is_complete


def _with_gaps(numbers: Floats, is_complete: Bools) -> RValue:
    """An array whose last axis has the complete rows, as R's vector with NA for the others."""
    cells = np.full((*numbers.shape[:-1], len(is_complete)), None)
    cells[..., is_complete] = numbers
    return RValue("double", cells.ravel().tolist())


def _to_frame(views: Sequence[View]) -> RValue:
    return r_frame({view.name: to_vector(view) for view in views})


_QUESTIONS: dict[str, Callable[..., Any]] = {
    "select": _select,
    "runs": _list_runs,
    "predict": _predict,
    "draws": _draw,
    "cross_validation": _cross_validate,
    "means": partial(_ask_each, find_means),
    "compare": partial(_ask_each, compare_levels),
    "effect": _find_effect,
    "importance": partial(_ask_each, find_importance),
    "quantile": partial(_ask_each, find_quantiles),
    "chance": _find_chance,
    "best": _find_best,
    "suggest": _suggest,
    "write_report": _write_report,
}
EMULATOR_TASKS: dict[str, Callable[..., Any]] = {
    "fit": lambda design, **arguments: describe_fit(fit(design, **arguments)),
    **{name: partial(_with_emulator, task) for name, task in _QUESTIONS.items()},
}
