"""The points that shade a picture: the region of its runs, and where runs tend to fail."""

from typing import NamedTuple

import numpy as np

from pydcd.common.rows import floor_power_of_two
from pydcd.common.types import Floats, Ints
from pydcd.core.study import Study
from pydcd.emulation.table_population import TablePopulation
from pydcd.failures import find_failure_patterns
from pydcd.regions import Regions, make_known_rules
from pydcd.tables.runs.any_table import to_probabilities

_REGION_POINTS = 16_000
_TABLE_POINTS = 2_048
_LEAST_POINTS = 100  # of a piece
_TRIED_POINTS = 24_000  # in the whole space, of which some are avoided


class RegionPoints(NamedTuple):
    """A sample of the regions that the runs have. A *piece* is one region at one group of runs."""

    values: Floats  # [point, quantity]
    probabilities: Floats
    groups: Ints  # [point]
    point_pieces: Ints
    run_pieces: Ints


class AvoidedPoints(NamedTuple):
    """Random points that new runs would avoid. Where a picture has more, more is avoided."""

    values: Floats  # [point, quantity]
    probabilities: Floats
    levels: Ints  # [point, factor]


def sample_region(study: Study, groups: Ints) -> RegionPoints:
    """Points that meet the constraints, given each run's group. Without constraints, none."""
    if study.inputs.candidates is not None and len(study):
        return _sample_table(study, groups)
    nothing = np.zeros((0, len(study.inputs.quantities)))
    rules = make_known_rules(study.inputs)
    if not rules or not len(study):
        return RegionPoints(nothing, nothing, groups[:0], groups[:0], np.zeros_like(groups))
    regions = Regions(study.inputs, rules, np.random.default_rng(0))
    keys = np.column_stack([regions.find_region_numbers(study.runs.levels), groups])
    pieces, run_pieces = np.unique(keys, axis=0, return_inverse=True)
    size = max(_REGION_POINTS // len(pieces), _LEAST_POINTS)
    # A level that a later constraint retired has no sample.
    samples = [regions.samples[number] for number in pieces[:, 0].tolist()]
    values = [nothing if s is None else s.values[:size] for s in samples]
    probabilities = [nothing if s is None else s.probabilities[:size] for s in samples]
    point_pieces = np.repeat(np.arange(len(pieces)), [len(part) for part in values])
    return RegionPoints(
        np.vstack(values),
        np.vstack(probabilities),
        pieces[point_pieces, 1],
        point_pieces,
        run_pieces.ravel(),
    )


def _sample_table(study: Study, groups: Ints) -> RegionPoints:
    """The rows that the study keeps of its table of candidates."""
    population = TablePopulation(study.inputs)
    keys = np.column_stack([study.runs.levels[:, population.deciding], groups])
    pieces, run_pieces = np.unique(keys, axis=0, return_inverse=True)
    size = floor_power_of_two(max(_TABLE_POINTS / len(pieces), _LEAST_POINTS), 1, _TABLE_POINTS)
    parts = []
    for piece in pieces[:, :-1].tolist():
        draws = population.draw(size, dict(zip(population.deciding, piece, strict=True)))
        parts.append(study.value_matrix()[:0] if draws is None else population.with_blanks(draws))
    values = np.vstack(parts)
    point_pieces = np.repeat(np.arange(len(pieces)), [len(part) for part in parts])
    probabilities = to_probabilities(study.inputs, values)
    return RegionPoints(
        values, probabilities, pieces[point_pieces, -1], point_pieces, run_pieces.ravel()
    )


def sample_avoided(study: Study) -> AvoidedPoints:
    """Points where runs tend to fail. There are none unless the failures show a pattern."""
    nothing = np.zeros((0, len(study.inputs.quantities)))
    findings = find_failure_patterns(study) if study.runs.is_failed.any() else None
    if findings is None or not findings.statements:
        return AvoidedPoints(nothing, nothing, study.runs.levels[:0])
    rng = np.random.default_rng(0)
    levels = study.runs.levels[rng.integers(len(study), size=_TRIED_POINTS)]
    # A table's rows may meet constraints that leave a box next to no room.
    rules = make_known_rules(study.inputs) if study.inputs.candidates is None else []
    regions = Regions(study.inputs, rules, rng, size=_TRIED_POINTS)
    levels = levels[~regions.is_empty(levels)]
    probabilities, values = regions.draw(regions.find_region_numbers(levels), rng)
    rows = ~findings.allow(levels, values)
    return AvoidedPoints(values[rows], probabilities[rows], levels[rows])
