"""Emulators in earlier formats, as documents of the present one."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pydcd.common.types import Floats, Ints
from pydcd.core.scales import Quantiles, Range, Scale
from pydcd.core.study import Study
from pydcd.emulation.results import read_numbers
from pydcd.io.json.scales import write_scale
from pydcd.model.box_cox import BoxCox, measure_spread
from pydcd.model.process import Forecast

_REACH = 10.0
_NODES = 2


def migrate_version_1(fields: dict[str, Any], study: Study) -> dict[str, Any]:
    """It held one result, and left its axes and its transform to be worked out as they are here."""
    rows = study.runs.find_rows(np.array(fields["runs"]))
    transform = _find_transform(read_numbers(study, fields["result"])[rows])
    power, scale, freedom = (fields["calibration"][key] for key in ("power", "scale", "freedom"))
    calibrated = replace(transform, power=power)
    estimates = np.array(fields["held_out"]["estimates"])
    centres = calibrated.forward(estimates)
    doubts = fields["held_out"]["deviations"] / calibrated.slope(centres)
    for member in fields["members"]:
        for settings in (member["settings"], *member["by_fold"]):
            settings.update(noise_slopes=[], log_variance=[])
    result = {
        **fields,
        "name": fields["result"],
        "places": range(len(rows)),  # repeats were fitted one by one
        "transform": asdict(transform),
        "bounds": {},
        "nodes": _NODES,
        "latent": None,
        "noise": None,
        "held_out": Forecast(estimates, centres, doubts, 0 * doubts)._asdict(),
        "layout": {"groups": range(len(rows)), "bends": [], "gaps": []},
        "calibration": {
            "power": power,
            "of_means": (scale, freedom),
            "of_runs": (scale, freedom),
        },
    }
    axes = [_find_axis(study, k, rows) for k in range(len(study.inputs.scales))]
    return {"axes": [*map(write_scale, axes)], "observed": [], "results": [result]}


def _find_transform(results: Floats) -> BoxCox:
    if results.min() <= 0 <= results.max():
        spread = measure_spread(results)
        return BoxCox(1.0, spread, 1.0, 1.0, float(results.mean()) - spread)
    typical = float(np.sign(results[0]) * np.exp(np.log(np.abs(results)).mean()))
    ratios = results / typical
    return BoxCox(1.0, typical, float(ratios.min() / _REACH), float(ratios.max() * _REACH))


def _find_axis(study: Study, k: int, rows: Ints) -> Scale:
    """A distribution's axis ended at the outermost runs."""
    table = study.inputs.scales[k].tabulated
    if not isinstance(table, Quantiles):
        return study.inputs.scales[k]
    values = np.unique(study.values(k)[rows])
    values = values[~np.isnan(values)]
    if len(values) > 1:
        return Range(values[0], values[-1])
    known = np.append(table.points, values)
    return Range(known.min(), max(known.max(), known.min() + abs(known.min()) + 1))
