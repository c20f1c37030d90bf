"""`measure`: how well a design fills space."""

from typing import Any

from pydcd.common.errors import InputError
from pydcd.common.rows import count_distinct, group
from pydcd.common.types import Floats
from pydcd.core.model import Design, parts_of, require_design
from pydcd.spacefilling import measures

_MOST_PAIR_TERMS = 10**11  # some minutes of work


def measure(design: Design) -> dict[str, Any]:
    """Space-filling measures of a design's points in the unit cube.

    Returns
    -------
    dict
        ``maxpro``
            The MaxPro criterion with the factors as nominal ones, as R's ``MaxProMeasure``.
        ``phi``, ``mindist``
            Morris and Mitchell's phi with power 15, and the smallest distance.
        ``discrepancy``
            The squared centred L2 discrepancy, as ``scipy.stats.qmc.discrepancy``.
        ``max_correlation``
            The largest absolute correlation between two quantities.
        ``combinations``
            The number of different level combinations.
        ``worst_slice``
            A dict of the first five, each at its worst over the coupled sets' slices of two
            runs or more, with the quantities alone in ``maxpro``. Empty without such slices.

        Smaller is better, except for ``mindist`` and ``combinations``.

    References
    ----------
    Joseph, Gul and Ba, *Designing Computer Experiments with Multiple Types of Factors: The
    MaxPro Approach*, Journal of Quality Technology.

    Examples
    --------
    >>> from pydcd import design
    >>> measure(design([3, 3, 3], 2, 27, seed=1))["combinations"]
    27
    """
    design = require_design(design)
    coupling, points = parts_of(design).coupling, parts_of(design).unit_points()
    if design.runs * points.size > _MOST_PAIR_TERMS:
        raise InputError(
            f"design: {design.runs:,} runs are too many to compare in pairs (runs squared times "
            f"quantities is limited to {_MOST_PAIR_TERMS:,}). Measure a smaller design."
        )
    slices = [
        _measures(points[runs], measures.maxpro(points[runs]))
        for members in coupling.sets
        if coupling.window(members) < design.runs
        for runs in group(coupling.codes(design.d1, members)).reshape(coupling.window(members), -1)
    ]
    overall = _measures(points, measures.maxpro(points, design.d1, coupling.levels))
    worst = {
        name: (min if name == "mindist" else max)(found[name] for found in slices)
        for name in (overall if slices else ())
    }
    return {**overall, "combinations": count_distinct(design.d1), "worst_slice": worst}


def _measures(points: Floats, maxpro: float) -> dict[str, float]:
    phi, mindist = measures.phi_and_mindist(points)
    return {
        "maxpro": maxpro,
        "phi": phi,
        "mindist": mindist,
        "discrepancy": measures.discrepancy(points),
        "max_correlation": measures.max_correlation(points),
    }
