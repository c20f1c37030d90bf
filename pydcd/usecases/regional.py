"""First designs with `constraints` or `when`."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pydcd.common.errors import InputError, warn
from pydcd.common.limits import check_near_size
from pydcd.common.progress import stage
from pydcd.common.types import Ints
from pydcd.common.wording import listing, option
from pydcd.core.coupling import Coupling
from pydcd.core.inputs import Inputs
from pydcd.core.record import noting
from pydcd.core.runs import Runs
from pydcd.core.slices import spelled_lag
from pydcd.core.study import Study
from pydcd.layout.orders import NearSampler
from pydcd.regions import Atlas, Rule, rules_of
from pydcd.spacefilling.values.problem import FIXED, SWAPPED
from pydcd.usecases.dealing import dealt
from pydcd.usecases.finishing import COLUMNS_SHARE, Request
from pydcd.usecases.moving import Leeway, annealed, settled
from pydcd.usecases.options import REGIONS, Options
from pydcd.usecases.placing import with_new_runs


def atlas_of(inputs: Inputs, options: Options) -> Atlas:
    """The regions that a study's own constraints leave."""
    return Atlas(inputs, rules_of(inputs, inputs.constraints), options.generator(REGIONS))


def narrowed(atlas: Atlas, rules: list[Rule], options: Options) -> Atlas:
    """The same under further rules, which bind one batch."""
    if not rules:
        return atlas
    return Atlas(atlas.inputs, [*atlas.rules, *rules], options.generator(REGIONS))


def check_rules(inputs: Inputs, exact: bool) -> None:
    """Refuse what cannot be read before any search, and say where a constraint will not bind."""
    if exact and inputs.constraints:
        raise InputError(
            "constraints: an exact design gives each quantity its whole range at every level. "
            f"Add {option('exact', False)}."
        )
    conditional = set(inputs.conditions)
    for rule in rules_of(inputs, inputs.constraints):
        blank = sorted(conditional & rule.condition.quantities) if rule.condition else []
        if blank and rule.condition and any(len(p.quantities) > 1 for p in rule.condition.parts()):
            names = listing(inputs.quantity_names[k] for k in blank)
            warn(
                f"The constraint {rule.name} does not bind where {names} is blank: a blank is not "
                "0."
            )


def in_region(request: Request, atlas: Atlas, coupling: Coupling, levels: Ints) -> Study:
    """A design with these rows that meets the constraints."""
    inputs = request.inputs
    count = len(inputs.quantities)
    check_near_size(len(levels), len({*coupling.sets, *coupling.pairs}), count)
    criterion = request.options.criterion_for(coupling, len(levels), count, exact=False)
    nothing = np.zeros((0, count))
    runs = replace(
        Runs.first(levels[:0], nothing.astype(np.int64)), values=nothing, probabilities=nothing
    )
    study, notes = with_new_runs(
        Study(inputs, runs, coupling), levels, atlas, criterion, request.options
    )
    _warn_of_unused(study)
    return replace(
        settled(study, atlas), record=request.record(criterion, notes)
    ).claiming_its_lag()


def with_blanks(request: Request, build: Callable[[Request], Study]) -> Study:
    """Build without the quantities that apply at some levels only, and then add them."""
    inputs = request.inputs
    if not inputs.when:
        return build(request)
    always = [k for k in range(len(inputs.quantities)) if k not in inputs.conditional]
    quantities = tuple(inputs.quantities[k] for k in always or [0])
    plain_inputs = replace(inputs, quantities=quantities, when=(), constants=())
    with stage(len(always) / len(inputs.quantities)):
        plain = build(replace(request, inputs=plain_inputs))
    atlas = atlas_of(inputs, request.options)
    study = _with_blank_columns(plain, inputs, always)
    aims = _aims(study, is_exact=plain.max_lag is None)
    with stage(COLUMNS_SHARE):
        study = dealt(study, np.array(inputs.conditional), aims, request.options)[0]
    criterion = json.loads(plain.record)["options"]["criterion"]
    notes: dict[str, Any] = {}
    if (
        criterion is not None
        and len(study) > 1
        and not np.isnan(study.value_matrix()[:, inputs.conditional]).all()
    ):
        freedom = np.where(np.isin(range(len(aims)), always), FIXED, SWAPPED)
        study, notes = annealed(
            study, atlas, Leeway(freedom, aims, is_strict=True), criterion, request.options
        )
    study = replace(settled(study, atlas), record=noting(plain.record, **notes)).claiming_its_lag()
    _warn_of_unused(study)
    if plain.max_lag is None and study.max_lag is not None and request.asked.get("exact", True):
        warn(
            "No exact order was found among the runs to which a quantity applies, so the design "
            f"is nearly coupled, with a lag of {spelled_lag(study.lag)}."
        )
    return study


def _with_blank_columns(plain: Study, inputs: Inputs, always: list[int]) -> Study:
    values = np.full((len(plain), len(inputs.quantities)), np.nan)
    probabilities = values.copy()
    for own, k in enumerate(always):
        values[:, k] = plain.values(own)
        probabilities[:, k] = plain.probabilities(own)
    runs = Runs.first(plain.runs.levels, np.zeros(values.shape, dtype=np.int64))
    runs = replace(runs, values=values, probabilities=probabilities)
    return Study(inputs, runs, plain.coupling)


def _aims(study: Study, is_exact: bool) -> Any:
    aims = []
    for rows in study.inputs.applies(study.runs.levels).T:
        count = max(int(rows.sum()), 1)
        levels = study.runs.levels[rows if rows.any() else slice(1)]
        aims.append(
            (count - 1) / count if is_exact else NearSampler(levels, study.coupling).max_lag
        )
    return np.array(aims)


def _warn_of_unused(study: Study) -> None:
    is_unused = np.isnan(study.value_matrix()).all(axis=0)
    if is_unused.any():
        names = listing(np.array(study.inputs.quantity_names)[is_unused])
        warn(f"when: no run has the levels at which {names} applies, so it is blank throughout.")
