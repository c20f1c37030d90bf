"""The R package's tasks that fit an emulator, or ask one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from pydcd.api.fit import fit
from pydcd.common.interrupts import uninterrupted
from pydcd.core.views import View, with_tracking
from pydcd.emulation.answers.effects import find_effect
from pydcd.emulation.answers.importance import find_importance
from pydcd.emulation.answers.questions import Answer
from pydcd.emulation.emulator import Emulator, get_fitted
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.prediction import cross_validate, parse_level, predict_table
from pydcd.io.r.values import RValue
from pydcd.io.r.writing import r_frame, to_vector
from pydcd.io.reading import as_table


def fit_reply(design: Any, **arguments: Any) -> dict[str, Any]:
    """The emulator's document, and what R shows without asking the core again."""
    fitted = get_fitted(fit(design, **arguments))
    with uninterrupted():
        from pydcd.emulation.document import write_emulator

    return {
        "result": fitted.name,
        "error": fitted.grade.error,
        "noise": fitted.grade.noise,
        "text": fitted.describe(),
        "cross_validation": _to_frame(cross_validate(fitted, 0.95)),
        "document": write_emulator([fitted]),
    }


def noise_reply(emulator: str) -> float:
    """The part of the error that is noise."""
    return _read(emulator).grade.noise


def predict_reply(emulator: str, newdata: Any, level: float, with_noise: bool) -> RValue:
    """Predictions at `newdata` or, without that, at the fitted runs."""
    fitted = _read(emulator)
    rows = with_tracking(fitted.study).take(fitted.rows) if newdata is None else newdata
    table = as_table(rows, "newdata")
    found = predict_table(fitted, table, parse_level(level), with_noise=with_noise)
    return _to_frame(found)


def cross_validation_reply(emulator: str, level: float) -> RValue:
    """Each fitted run beside its prediction from the others."""
    return _to_frame(cross_validate(_read(emulator), parse_level(level)))


def levels_reply(
    find: Callable[..., Answer], emulator: str, at: Any, level: float, **factors: Any
) -> dict[str, Any]:
    """The means of levels or their differences, as `find` gives them."""
    fitted = _read(emulator)
    answer = find(fitted, **factors, at=_with_numbers(fitted, at), level=parse_level(level))
    return {"table": _to_frame(answer.told())}


def effect_reply(emulator: str, quantity: Any, by: Any, at: Any, level: float) -> dict[str, Any]:
    """The curves along a quantity, and whether they belong on a log axis."""
    fitted = _read(emulator)
    answer = find_effect(fitted, quantity, by, _with_numbers(fitted, at), parse_level(level))
    scale = fitted.inputs.scales[fitted.inputs.quantity_names.index(quantity)]
    return {"table": _to_frame(answer.told()), "is_log": scale.is_log}


def importance_reply(emulator: str, level: float) -> dict[str, Any]:
    """Each input's Sobol indices."""
    answer = find_importance(_read(emulator), parse_level(level))
    return {"table": _to_frame(answer.told())}


def write_report(emulator: str, path: Any, level: float) -> None:
    """Write the answers as one HTML page."""
    Emulator(_read(emulator)).report(path, level=level)


def _with_numbers(fitted: FittedResult, at: Any) -> Any:
    """`at` with its quantities as numbers: c(alloy = "A", load = 25) makes text of the 25."""
    if not isinstance(at, dict):
        return at
    held = dict(at)
    for name, value in at.items():
        if name in fitted.inputs.quantity_names and isinstance(value, str):
            with suppress(ValueError):  # the core refuses other text, and names it
                held[name] = float(value)
    return held


@lru_cache(maxsize=2)
def _read(document: str) -> FittedResult:
    with uninterrupted():
        from pydcd.emulation.document import read_emulator

    return read_emulator(document, "fit")[0]


def _to_frame(views: Sequence[View]) -> RValue:
    return r_frame({view.name: to_vector(view) for view in views})
