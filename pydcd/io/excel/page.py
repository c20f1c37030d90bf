"""Telling a sheet's table from what a person has put around it: titles, notes and totals."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from pydcd.common.wording import listing
from pydcd.core.study import Study
from pydcd.core.views import Headings, shown_runs
from pydcd.io.excel.areas import address
from pydcd.io.text.numerals import is_numeral
from pydcd.io.text.rows import MOST_TITLE_ROWS, Row, find_header
from pydcd.io.totals import SUMMARY

_UNHEADED = re.compile(r"V\d+")  # as a column without a heading is named
_WORDS_IN_A_NOTE = 3


class Page(NamedTuple):
    """A sheet's rows, cut down to its table."""

    rows: list[Row]
    guesses: list[str]  # on what was left alone though it could be part of the table


def crop_to_runs(rows: list[Row], study: Study) -> Page:
    """The block under a known study's headings."""
    start = find_header(rows, {*study.inputs.names}.issubset, most=None)
    if start is None:
        return Page(rows, [])
    header, *below = rows[start:]
    runs = _select_runs(header, below, study)
    if not runs:
        return Page(rows, [])
    own = Headings.for_study(study)
    known = {*study.inputs.names, *study.runs.results, *(own if study.is_tracked else ())}
    if study.is_tracked and study.inputs.candidates is not None:
        known.add(study.inputs.candidates.heading)
    anchors = {j for j, heading in enumerate(header.cells) if heading in known}
    if any(map(_UNHEADED.fullmatch, study.runs.results)):  # it has saved such columns as results
        columns = list(range(len(header.cells)))
    else:
        columns = [j for j in _select_columns(header, runs, anchors) if header.cells[j]]
    guesses = [*_note_rows(below, runs, columns), *_note_columns(header, runs, columns)]
    return Page(_take_columns([header, *runs], columns), guesses)


def crop_to_table(rows: list[Row]) -> Page:
    """The same where the columns are not known. A block as long as the table is part of it."""
    counts = [sum(map(bool, cells)) for cells in zip(*(row.cells for row in rows), strict=True)]
    blocks = _find_blocks([count > 0 for count in counts])
    main = max(blocks, key=lambda block: sum(counts[j] for j in block), default=[])
    is_full = [2 * sum(bool(row.cells[j]) for j in main) > len(main) for row in rows]
    if len(rows) < 2 or True not in is_full[:MOST_TITLE_ROWS]:
        return Page(rows, [])
    header, *below = rows[is_full.index(True) :]
    runs = [row for row in below if any(row.cells[j] for j in main)]
    totals = sum(any(map(SUMMARY.fullmatch, row.cells)) for row in runs)
    long = {j for j, count in enumerate(counts) if count >= len(runs) - totals > 1}
    columns = _select_columns(header, runs, {*main, *long})
    table = _take_columns([row for row in rows if not runs or row.line <= runs[-1].line], columns)
    guesses = list(_note_rows(below, runs, columns, says_all=True))
    beside = [j for j, count in enumerate(counts) if count and j not in columns]
    if beside:
        first = next(row.line for row in rows if row.cells[beside[0]])
        guesses.append(
            f"what stands apart from the table is skipped ({address(first, beside[0] + 1)})"
        )
    return Page(table, guesses)


def _select_runs(header: Row, below: list[Row], study: Study) -> list[Row]:
    """The rows that have inputs, down to the last that looks like a run."""
    inputs = study.inputs
    place = {heading: j for j, heading in reversed(list(enumerate(header.cells)))}
    number = place.get(Headings.for_study(study).run) if study.is_tracked else None
    always = [name for k, name in enumerate(inputs.quantity_names) if k not in inputs.conditional]

    def has_levels(row: Row) -> bool:
        return all(f.find(row.cells[place[f.name]]) is not None for f in inputs.factors)

    def is_summary(row: Row) -> bool:
        cells = [row.cells[j] for j in range(max(map(place.__getitem__, inputs.names)) + 1)]
        words = filter(SUMMARY.fullmatch, cells)
        return any(all(f.find(word) is None for f in inputs.factors) for word in words)

    def looks_like_run(row: Row) -> bool:
        if number is not None and row.cells[number].isdecimal():
            return True
        has_labels = all(row.cells[place[name]] for name in inputs.factor_names)
        has_values = all(is_numeral(row.cells[place[name]]) for name in always)
        return has_labels and has_values and not is_summary(row)

    filled = [row for row in below if any(row.cells[place[name]] for name in inputs.names)]
    expected = len(shown_runs(study))
    # Once all runs have been seen, only the design's own labels carry the table across a gap.
    for k in range(max(expected, 1), len(filled)):
        is_apart = filled[k].line > filled[k - 1].line + 1
        if is_apart and not (inputs.factors and has_levels(filled[k])):
            if all(map(looks_like_run, filled[k - expected : k])):
                filled = filled[:k]
                break
    while filled and not looks_like_run(filled[-1]):
        filled.pop()
    return filled


def _select_columns(header: Row, runs: Sequence[Row], anchors: set[int]) -> list[int]:
    """The blocks that have an anchor, and those beyond an empty column that are headed results."""
    by_column = list(zip(header.cells, *(row.cells for row in runs), strict=True))
    columns = []
    for block in _find_blocks([any(cells) for cells in by_column]):
        if anchors.intersection(block) or _holds_results([by_column[j] for j in block]):
            columns += block
    return columns


def _holds_results(block: Sequence[Sequence[str]]) -> bool:
    """Whether columns that stand apart have headings, and are no note or summary."""
    if not all(heading and not is_numeral(heading) for heading, *_ in block):
        return False
    heading, *cells = block[0]
    if not any(cells):
        return len(heading.split()) < _WORDS_IN_A_NOTE
    words = [cell for cell in cells if cell]
    return not (len(set(words)) == len(words) and any(map(SUMMARY.match, words)))


def _find_blocks(is_used: Sequence[bool]) -> list[list[int]]:
    """The stretches of neighbouring columns that are in use."""
    stretches = groupby(range(len(is_used)), key=is_used.__getitem__)
    return [list(stretch) for used, stretch in stretches if used]


def _take_columns(rows: Sequence[Row], columns: Sequence[int]) -> list[Row]:
    taken = (Row(line, [cells[j] for j in columns]) for line, cells in rows)
    return [row for row in taken if any(row.cells)]


def _note_rows(
    below: Sequence[Row], runs: Sequence[Row], columns: Sequence[int], says_all: bool = False
) -> Iterator[str]:
    """A clause on the skipped rows that no empty row parts from the runs, or on all of them."""
    lines = {row.line for row in runs}
    skipped = [row.line for row in _take_columns(below, columns) if row.line not in lines]
    skipped = [line for line in skipped if says_all or line <= max(lines) + 1]
    if skipped:
        yield f"what is no run is skipped as a total or a remark (line {listing(skipped)})"


def _note_columns(header: Row, runs: Sequence[Row], columns: Sequence[int]) -> Iterator[str]:
    """A clause for each column that was left alone, though most runs have a number in it."""
    for j in sorted({*range(len(header.cells))} - {*columns}):
        numbers = sum(is_numeral(row.cells[j]) for row in runs)
        if 2 * numbers > len(runs):
            cell = address(header.line, j + 1)
            yield f"the numbers below {cell} are no result, unless you give their column a heading"
