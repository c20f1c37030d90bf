"""A design as an object of DoE.base's class `design`."""

import math
import re
from collections.abc import Sized
from dataclasses import replace

import numpy as np

from pydcd.common.errors import warn
from pydcd.common.types import Floats
from pydcd.common.wording import listing
from pydcd.core.runs import are_numbers, is_filled
from pydcd.core.study import Study
from pydcd.core.views import input_views
from pydcd.io.r.values import RValue, r_value
from pydcd.io.r.writing import design_frame, r_factor, r_frame, r_levels

_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA"
    r"|NA_(integer|real|character|complex)_"
)


def doe_design_frame(study: Study) -> RValue:
    """The frame with the attributes that DoE.base's functions read."""
    results = _find_responses(study)
    study = replace(study.with_runs(results={}), is_tracked=False)
    runs = len(study.kept)
    safe = _make_syntactic([*study.inputs.names, *results])
    names = safe[: len(study.inputs.names)]
    responses = dict(zip(safe[len(names) :], results.values(), strict=True))
    views = dict(zip(names, input_views(study.kept), strict=True))
    levels = {name: r_levels(v.factor.labels) for name, v in views.items() if v.factor is not None}
    values = {name: view.cells for name, view in views.items() if view.factor is None}
    indicators = [
        (name + level, codes == code)
        for (name, known), codes in zip(levels.items(), study.kept.runs.levels.T, strict=True)
        for code, level in enumerate(known[1:], 1)
    ]
    headings, columns = zip(*indicators, *values.items(), *responses.items(), strict=True)
    numbers = np.arange(1, runs + 1)
    run_names = [str(number) for number in numbers]
    shape = {"dim": [runs, len(columns)], "dimnames": [run_names, headings]}
    settings: dict[str, Sized] = {
        **levels,
        **{name: np.unique(column) for name, column in values.items()},
    }
    named = {"names": names}
    info = {
        "type": "external",  # as "lhs", DoE.base's default formula would square the factors
        "nruns": runs,
        "nfactors": len(names),
        "factor.names": settings,
        "nlevels": r_value([len(known) for known in settings.values()], named),
        "quantitative": r_value([name in values for name in names], named),
        "replications": 1,
        "repeat.only": False,
        "randomize": False,
        "seed": None,  # of a randomised run order, which there is not
        "creator": {"package": "pydcd", "faclablist": [""] * len(names)},  # a list, or else a call
    }
    if responses:
        info["response.names"] = list(responses)
    in_order = r_factor(numbers, run_names)
    order = {"run.no.in.std.order": in_order, "run.no": numbers, "run.no.std.rp": in_order}
    attributes = {
        "class": ["design", "data.frame"],
        "desnum": r_value(_to_doubles(np.concatenate(columns)), shape),
        "run.order": r_frame(order),
        "design.info": info,
    }
    frame = design_frame(study, names)
    frame = replace(frame, items=[*frame.items, *map(_to_doubles, responses.values())])
    return r_value(frame, {"names": safe, **attributes})


def _find_responses(study: Study) -> dict[str, Floats]:
    """The numeric results of the runs that did not fail. Any others are named in a warning."""
    results = study.kept.runs.results
    responses = {
        name: cells.astype(float)
        for name, cells in results.items()
        if (are_numbers(cells) == is_filled(cells)).all()
    }
    others = [name for name in results if name not in responses]
    if others:
        warn(f"DoE.base takes numeric responses only, so these are left out: {listing(others)}.")
    return responses


def _to_doubles(numbers: Floats) -> RValue:
    """A vector with NA for each gap."""
    return RValue("double", [None if math.isnan(x) else x for x in numbers.astype(float).tolist()])


def _make_syntactic(names: list[str]) -> list[str]:
    """Names that are safe in DoE.base, which pastes them into formulas."""
    safe: list[str] = []
    for name in names:
        changed = "".join(c if c.isalpha() or c in "0123456789._" else "." for c in name)
        if not changed[0].isalpha() or _RESERVED.fullmatch(changed):
            changed = "X" + changed
        while changed != name and changed in names + safe:
            changed += "."
        safe.append(changed)
    renamed = [f"{a!r} is {b}" for a, b in zip(names, safe, strict=True) if a != b]
    if renamed:
        warn(f"DoE.base needs syntactic names, so {listing(renamed)}.")
    return safe
