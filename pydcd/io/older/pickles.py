"""Pickled designs of releases 1 to 3, which name the modules and fields of their day."""

import json
import sys
from dataclasses import replace
from types import ModuleType
from typing import Any

from pydcd.core.design import Design
from pydcd.core.record import Record
from pydcd.core.runs import Runs
from pydcd.io.older.studies import History, study_from_parts


def register_old_names() -> None:
    """Let pickle import the old modules that designs name."""
    for module, members in (
        ("history", {"History": History}),
        ("model", {"Design": _restore_design}),
    ):
        name = f"pydcd.core.{module}"
        sys.modules[name] = ModuleType(name)
        vars(sys.modules[name]).update(members)


def _restore_design(*contents: Any) -> Design:
    """Releases 1 and 2 pickled a design's parts, and release 3 its study."""
    if len(contents) == 1:
        study = contents[0]
        columns = dict(vars(study.runs))
        columns["local_probabilities"] = columns.pop("places")
        study = replace(study, runs=Runs(**columns))
        record = study.record
    else:
        d1, d2, factors, quantities, coupling, jitter, record, *later = contents
        study = study_from_parts(d1, d2, factors, quantities, coupling, jitter, *later)
    return Design(replace(study, record=Record(json.loads(record))))
