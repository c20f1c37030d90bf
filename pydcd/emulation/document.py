"""An emulator as a versioned document of plain values, which pickles and R objects hold."""

import json
from typing import Any

import numpy as np

from pydcd.common.errors import InputError
from pydcd.emulation.fitted import FittedResult, make_sample
from pydcd.emulation.model.calibration import Calibration
from pydcd.emulation.model.ensemble import FOLDS, Ensemble, Member
from pydcd.emulation.model.hyperparameters import Hyperparameters
from pydcd.emulation.model.kernels import KERNELS
from pydcd.emulation.model.process import Forecast, Settings
from pydcd.io.json.reading import from_document
from pydcd.io.json.writing import to_document

FORMAT = "pydcd-emulator"
VERSION = 1


def write_emulator(fitted: FittedResult) -> str:
    """JSON text. It holds all that was searched for, so reading it fits nothing again."""
    model = fitted.model
    members = [
        {
            "weight": member.weight,
            "settings": _write_settings(member.settings),
            "by_fold": [*map(_write_settings, member.by_fold)],
        }
        for member in model.members
    ]
    fields = {
        "format": FORMAT,
        "version": VERSION,
        "study": json.loads(to_document(fitted.study)),
        "result": fitted.name,
        "runs": fitted.study.runs.number[fitted.rows].tolist(),
        "folds": model.folds.tolist(),
        "members": members,
        "held_out": {name: x.tolist() for name, x in model.held_out._asdict().items()},
        "calibration": model.calibration._asdict(),
    }
    return json.dumps(fields, allow_nan=False)


def read_emulator(text: str, source: str) -> FittedResult:
    """The emulator in JSON text."""
    try:
        fields = json.loads(text)
        if fields["format"] != FORMAT:
            raise ValueError("it is another kind of document")
        if fields["version"] > VERSION:
            raise InputError(
                f"{source}: this emulator has format version {fields['version']}, which is newer "
                "than this pydcd reads. Upgrade pydcd from where you installed it."
            )
        return _read_fields(fields, source)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"{source}: damaged emulator ({error}). Fit it again.") from None


def _read_fields(fields: dict[str, Any], source: str) -> FittedResult:
    study = from_document(json.dumps(fields["study"]), source)
    rows = study.runs.find_rows(np.array(fields["runs"]))
    members = [
        Member(
            entry["weight"],
            _read_settings(entry["settings"]),
            [*map(_read_settings, entry["by_fold"])],
        )
        for entry in fields["members"]
    ]
    model = Ensemble(
        sample=make_sample(study, fields["result"], rows),
        folds=np.array(fields["folds"]),
        members=members,
        held_out=Forecast(**{name: np.array(x) for name, x in fields["held_out"].items()}),
        calibration=Calibration(**fields["calibration"]),
    )
    _check_sizes(model, study.runs.number[rows].tolist() == fields["runs"])
    return FittedResult(study, fields["result"], rows, model)


def _check_sizes(model: Ensemble, has_its_runs: bool) -> None:
    """Parts that do not fit together would otherwise fail in the midst of a prediction."""
    sample = model.sample
    if not has_its_runs or {*map(len, [model.folds, *model.held_out])} != {sample.runs.size}:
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
            if [*map(len, parameters[:-1])] != sizes:  # the last, the power, is optional
                raise ValueError("its settings are for other inputs")


def _write_settings(settings: Settings) -> dict[str, Any]:
    arrays = {name: array.tolist() for name, array in settings.parameters._asdict().items()}
    return {"kernel": settings.kernel, **arrays}


def _read_settings(entry: dict[str, Any]) -> Settings:
    arrays = (np.array(entry[name], dtype=float) for name in Hyperparameters._fields)
    return Settings(entry["kernel"], Hyperparameters(*arrays))
