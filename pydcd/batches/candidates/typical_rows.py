"""The sample of the table that a study keeps, for its averages and its pictures."""

import numpy as np

from pydcd.batches.candidates.offers import Offers
from pydcd.common.progress import pulse
from pydcd.common.rows import floor_power_of_two
from pydcd.common.types import Floats, Ints
from pydcd.core.candidates import HEADING, Candidates, TypicalRows
from pydcd.core.study import Study
from pydcd.search.table_rows.coordinates import Coordinates

_MOST_ROWS = 512  # at one level combination
_FEWEST_ROWS = 16
_ALL_ROWS = 1_024
_KNOWN_PER_ROW = 32  # rows of the table, for each that is kept
_OPTIONS_PER_ROW = 4
_BEND = 4.0  # the weight of the kernel, beside that of the means


def describe_table(study: Study, offers: Offers) -> Candidates:
    """What the study keeps of the table, whose rows are offered under the study's own rules."""
    inputs = study.inputs
    table = offers.table
    groups = offers.find_groups(offers.combinations).tolist()
    filled = [number for number in groups if len(offers.rows[number])]
    size = floor_power_of_two(_ALL_ROWS / len(filled), _FEWEST_ROWS, _MOST_ROWS)
    by_group = {number: table.values[_choose_typical(offers, number, size)] for number in {*filled}}
    samples = [
        TypicalRows(
            tuple(inputs.factors[j].labels[levels[j]] for j in offers.deciding),
            float(offers.weights[number].sum()),
            by_group[number],
        )
        for levels, number in zip(offers.combinations, groups, strict=True)
        if number in by_group
    ]
    heading = HEADING if inputs.candidates is None else inputs.candidates.heading
    while heading in (*inputs.names, *study.runs.results):
        heading = f"study_{heading}"
    return Candidates(
        heading=heading,
        factors=tuple(factor.name for factor in table.factors),
        quantities=table.quantities,
        fingerprint=table.fingerprint,
        deciding=tuple(inputs.factor_names[j] for j in offers.deciding),
        samples=samples,
    )


def _choose_typical(offers: Offers, group: int, size: int) -> Ints:
    """Rows over which a smooth function averages nearly as it does over the whole group.

    This is kernel herding: each row is the one that best makes up for the errors so far.
    """
    rng = np.random.default_rng(0)
    rows = rng.permutation(offers.draw_rows(group, _KNOWN_PER_ROW * size, rng))
    if len(rows) <= size:
        return rows
    coordinates = Coordinates(offers.values[rows])
    whole = coordinates.standardise(offers.values[offers.rows[group]])
    means = np.average(whole, axis=0, weights=offers.weights[group])
    variances = np.average((whole - means) ** 2, axis=0, weights=offers.weights[group])
    known = coordinates.standardise(offers.values[rows]) - means
    squares = known**2 - variances
    squares /= squares.std(axis=0).clip(1)
    moments = (np.hstack([known, squares]) / np.sqrt(known.shape[1])).astype(np.float32)
    # The rows furthest out are among the options too, since a long tail weighs on the moments.
    is_usual = (moments**2).sum(axis=1) < np.quantile((moments**2).sum(axis=1), 0.995)
    order = np.argsort(is_usual, kind="stable")
    rows, moments = rows[order], moments[order]
    known, moments = moments[:, : known.shape[1]], moments[: _OPTIONS_PER_ROW * size]
    options = known[: len(moments)]
    wanted = np.concatenate([_compare(x, known).mean(axis=1) for x in np.array_split(options, 32)])
    # The moments keep means and variances right. They are wanted to be 0, as in the whole group.
    errors_by_row = _compare(options, options) - wanted + moments @ moments.T
    scores = (moments**2).sum(axis=1) / 2 - wanted
    chosen = []
    for _ in range(size):
        chosen.append(scores.argmin())
        scores += errors_by_row[chosen[-1]]
    return rows[chosen]


def _compare(first: Floats, second: Floats) -> Floats:
    """The kernel: how alike each two points are, by their distance alone."""
    pulse()
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    return np.asarray(-_BEND * np.sqrt(squares.clip(0)))
