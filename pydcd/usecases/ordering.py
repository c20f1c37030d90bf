"""`run_order`: the order in which to run a design."""

import json
from dataclasses import replace

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.types import Ints
from pydcd.common.wording import listing
from pydcd.core.model import Design, parts_of
from pydcd.spacefilling.budget import size_objection
from pydcd.spacefilling.sequencing import sequential_order


def run_order(design: Design) -> Design:
    """The same runs, in an order whose every beginning is a good design.

    A study that is stopped early then has level counts within 2 of one another, or of their
    shares, and points that fill the space. With many factors a warning may name a few beginnings
    that are less even. After `augment`, only the newest runs are reordered.

    Examples
    --------
    >>> from pydcd import design
    >>> first = run_order(design([3], 2, 30, seed=1)).to_frame().head(12)
    >>> bool(first["z1"].value_counts().min() >= 3)
    True
    """
    return ordered(design)[0]


def ordered(design: Design) -> tuple[Design, Ints]:
    """`run_order`, and where each run was before."""
    parts = parts_of(design)
    if objection := size_objection(parts.coupling, parts.runs, len(parts.quantities), True):
        raise InputError(
            f"design: it is too large to order ({objection}). Shuffle its rows instead."
        )
    order, done = np.argsort(parts.is_new, kind="stable"), int((~parts.is_new).sum())
    found, uneven = sequential_order(
        parts.d1[order], parts.coupling.levels, parts.unit_points()[order], done
    )
    if len(uneven):
        warn(
            "No order was found that keeps all level counts within 2. If you stop early, avoid "
            f"stopping after exactly {listing(uneven + 1)} runs."
        )
    order = order[found]
    record = json.dumps(json.loads(parts.record) | {"run_order": True})
    return Design(replace(parts.in_order(order), record=record)), order
