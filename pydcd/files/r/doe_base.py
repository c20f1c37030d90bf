"""A design as an object of DoE.base's class `design`."""

import re
from collections.abc import Sized

import numpy as np

from pydcd.common.errors import warn
from pydcd.common.wording import listing
from pydcd.core.model import Design, parts_of
from pydcd.files.r.values import RValue, r_value
from pydcd.files.r.writing import design_frame, r_factor, r_frame, r_levels

_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA"
    r"|NA_(integer|real|character|complex)_"
)


def doe_design_frame(design: Design) -> RValue:
    """The frame with the attributes that DoE.base's functions read."""
    names = _syntactic([*design.qualitative, *design.quantitative])
    factor_names, quantity_names = (
        names[: len(design.qualitative)],
        names[len(design.qualitative) :],
    )
    levels = dict(zip(factor_names, map(r_levels, design.qualitative.values()), strict=True))
    values = dict(zip(quantity_names, parts_of(design).user_values(), strict=True))
    indicators = [
        (name + level, codes == code)
        for (name, known), codes in zip(levels.items(), design.d1.T, strict=True)
        for code, level in enumerate(known[1:], 1)
    ]
    headings, columns = zip(*indicators, *values.items(), strict=True)
    numbers = np.arange(1, design.runs + 1)
    run_names = [str(number) for number in numbers]
    shape = {"dim": [design.runs, len(columns)], "dimnames": [run_names, headings]}
    settings: dict[str, Sized] = {
        **levels,
        **{name: np.unique(column) for name, column in values.items()},
    }
    named = {"names": names}
    info = {
        "type": "external",  # as "lhs", DoE.base's default formula would square the factors
        "nruns": design.runs,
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
    in_order = r_factor(numbers, run_names)
    order = {"run.no.in.std.order": in_order, "run.no": numbers, "run.no.std.rp": in_order}
    attributes = {
        "class": ["design", "data.frame"],
        "desnum": r_value(np.concatenate(columns).astype(float), shape),
        "run.order": r_frame(order),
        "design.info": info,
    }
    return r_value(design_frame(design, names), attributes)


def _syntactic(names: list[str]) -> list[str]:
    """Names that are safe in DoE.base, which pastes them into formulas."""
    safe: list[str] = []
    for name in names:
        changed = "".join(c if c.isalpha() or c in "0123456789._" else "." for c in name)
        if not changed[0].isalpha() or _RESERVED.fullmatch(changed):
            changed = "X" + changed
        while changed != name and changed in names + safe:
            changed += "."
        safe.append(changed)
    if renamed := [f"{a!r} is {b}" for a, b in zip(names, safe, strict=True) if a != b]:
        warn(f"DoE.base needs syntactic names, so {listing(renamed)}.")
    return safe
