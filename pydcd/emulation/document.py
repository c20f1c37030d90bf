"""An emulator as a versioned document of plain values, which pickles and R objects hold."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.core.scales import Scale
from pydcd.emulation.axes import Axes
from pydcd.emulation.domain import Domain
from pydcd.emulation.fitted import FittedResult
from pydcd.emulation.older_documents import migrate_version_1
from pydcd.emulation.results import read_numbers
from pydcd.io.json.reading import from_document
from pydcd.io.json.scales import read_scale, write_scale
from pydcd.io.json.writing import to_document
from pydcd.model.bounds import Bounds
from pydcd.model.box_cox import BoxCox
from pydcd.model.calibration import Calibration, Errors
from pydcd.model.ensemble import FOLDS, Ensemble, Member
from pydcd.model.hyperparameters import Hyperparameters
from pydcd.model.kernels import KERNELS
from pydcd.model.layout import Gap, Layout
from pydcd.model.link import Link
from pydcd.model.patterns import Pattern, Term
from pydcd.model.process import Forecast, Settings
from pydcd.model.sample import Latent, Sample

FORMAT = "pydcd-emulator"
VERSION = 2


def write_emulator(fits: Sequence[FittedResult]) -> str:
    """JSON text. It holds all that was chosen or searched for, so reading it fits nothing again."""
    domain = fits[0].domain
    fields = {
        "format": FORMAT,
        "version": VERSION,
        "study": json.loads(to_document(domain.study)),
        "axes": [*map(write_scale, domain.axes.scales)],
        "observed": domain.observed,
        "results": [*map(_write_result, fits)],
    }
    return json.dumps(fields, allow_nan=False, default=lambda array: array.tolist())


def read_emulator(text: str, source: str) -> list[FittedResult]:
    """The fitted results in JSON text."""
    try:
        fields = json.loads(text)
        if fields["format"] != FORMAT:
            raise ValueError("it is another kind of document")
        if fields["version"] > VERSION:
            raise InputError(
                f"{source}: this emulator has format version {fields['version']}, which is newer "
                "than this pydcd reads. Upgrade pydcd from where you installed it."
            )
        study = from_document(json.dumps(fields["study"]), source)
        if fields["version"] == 1:
            fields = migrate_version_1(fields, study)
        scales = [scale for scale in map(read_scale, fields["axes"]) if isinstance(scale, Scale)]
        domain = Domain(study, Axes(tuple(scales)), fields["observed"])
        if not fields["results"]:
            raise ValueError("it has no result")
        return [_read_result(entry, domain) for entry in fields["results"]]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"{source}: damaged emulator ({error}). Fit it again.") from None


def _write_result(fitted: FittedResult) -> dict[str, Any]:
    model = fitted.model
    sample = model.sample
    pattern = sample.noise_pattern
    bounds = sample.link.bounds._asdict()
    return {
        "name": fitted.name,
        "runs": fitted.study.runs.number[fitted.rows],
        "places": sample.place_of_run,
        "transform": asdict(sample.link.transform),
        "bounds": {key: value for key, value in bounds.items() if math.isfinite(value)},
        "nodes": sample.link.nodes,
        "latent": sample.latent and sample.latent._asdict(),
        "noise": pattern and {"terms": pattern.terms, "estimates": pattern.estimates},
        "layout": {key: getattr(model.layout, key) for key in ("groups", "bends", "gaps")},
        "folds": model.folds,
        "members": [*map(_write_member, model.members)],
        "held_out": model.held_out._asdict(),
        "calibration": model.calibration._asdict(),
    }


def _read_result(entry: dict[str, Any], domain: Domain) -> FittedResult:
    study = domain.study
    rows = study.runs.find_rows(np.array(entry["runs"]))
    level_counts = study.coupling.levels
    pattern = None
    if entry["noise"] is not None:
        terms = tuple(Term(*term) for term in entry["noise"]["terms"])
        pattern = Pattern(terms, level_counts, np.array(entry["noise"]["estimates"]))
    sample = Sample(
        level_counts,
        runs=domain.place_runs(rows),
        observed=read_numbers(study, entry["name"])[rows],
        place_of_run=np.array(entry["places"]),
        link=Link(BoxCox(**entry["transform"]), Bounds(**entry["bounds"]), entry["nodes"]),
        latent=entry["latent"] and Latent(**_to_arrays(entry["latent"])),
        noise_pattern=pattern,
    )
    groups, bends, gaps = (entry["layout"][key] for key in ("groups", "bends", "gaps"))
    gaps = [Gap(*gap) for gap in gaps]
    calibration = entry["calibration"]
    of_means, of_runs = (Errors(*calibration[key]) for key in ("of_means", "of_runs"))
    model = Ensemble(
        sample,
        Layout(level_counts, sample.places, np.array(groups), np.array(bends), gaps),
        folds=np.array(entry["folds"]),
        members=[*map(_read_member, entry["members"])],
        held_out=Forecast(**_to_arrays(entry["held_out"])),
        calibration=Calibration(calibration["power"], of_means, of_runs),
    )
    _check_sizes(model, study.runs.number[rows].tolist() == entry["runs"])
    return FittedResult(domain, entry["name"], rows, model)


def _check_sizes(model: Ensemble, has_its_runs: bool) -> None:
    """Parts that do not fit together would otherwise fail in the midst of a prediction."""
    sample = model.sample
    by_place = [
        model.folds,
        model.layout.groups,
        sample.noise_columns,
        *model.held_out,
        *(sample.latent or ()),
    ]
    has_its_runs &= len(sample.place_of_run) == sample.runs.size
    if not has_its_runs or {*map(len, by_place)} != {sample.places.size}:
        raise ValueError("its runs are not those that were fitted")
    if {len(member.by_fold) for member in model.members} != {FOLDS}:
        raise ValueError("some of its processes are missing")
    quantities = sample.runs.unit.shape[1]
    factors = len(sample.level_counts)
    inputs = quantities + factors
    for member in model.members:
        for kernel, parameters in (member.settings, *member.by_fold):
            shares = inputs * KERNELS[kernel].has_shares
            sizes = [inputs, quantities, sum(sample.level_counts), factors, shares, 1]
            sizes += [min(len(parameters.power), 1), sample.noise_columns.shape[1]]
            if [*map(len, parameters)] != [*sizes, min(len(parameters.log_variance), 1)]:
                raise ValueError("its settings are for other inputs")


def _write_member(member: Member) -> dict[str, Any]:
    settings, *by_fold = (
        {"kernel": kernel, **parameters._asdict()}
        for kernel, parameters in (member.settings, *member.by_fold)
    )
    return {"weight": member.weight, "settings": settings, "by_fold": by_fold}


def _read_member(entry: dict[str, Any]) -> Member:
    settings, *by_fold = (
        Settings(x["kernel"], Hyperparameters(**_to_arrays(x, Hyperparameters._fields)))
        for x in (entry["settings"], *entry["by_fold"])
    )
    return Member(entry["weight"], settings, by_fold)


def _to_arrays(entry: dict[str, Any], keys: Sequence[str] | None = None) -> dict[str, Any]:
    return {key: np.array(entry[key], dtype=float) for key in keys or entry}
