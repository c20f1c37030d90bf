"""The commands that make runs: design, convert and augment."""

import os
from argparse import Namespace
from typing import Any

import numpy as np

from pydcd.api.augment import augment
from pydcd.api.design import design
from pydcd.api.from_oa import from_oa
from pydcd.api.run_order import run_order
from pydcd.cli.option_values import (
    gather_columns,
    gather_inputs,
    parse_conditions,
    parse_constraints,
    parse_coupling,
    parse_input_values,
    parse_level_rules,
    parse_list,
    parse_number,
    parse_region,
)
from pydcd.cli.output import (
    check_nothing_is_lost,
    check_output,
    is_same_file,
    keep_changed_design,
    taking_turns,
    write_new_runs,
    write_runs,
)
from pydcd.cli.streams import open_file, read_table, say
from pydcd.common.arguments import whole_number
from pydcd.common.errors import InputError, warn
from pydcd.common.types import Ints
from pydcd.common.wording import listing
from pydcd.core.design import Design, get_study
from pydcd.core.study import Study
from pydcd.core.views import with_tracking
from pydcd.tables.runs.changed_inputs import GivenInputs
from pydcd.tables.runs.failed_argument import known_numbers, row_positions
from pydcd.tables.runs.own_table import OpenedStudy
from pydcd.tables.runs.positions import from_one_based
from pydcd.tables.runs.sources import read_any_runs, saved_study

_MOST_NAMED = 50


def design_command(options: Namespace) -> Design:
    """`pydcd design`."""
    check_output(options.output, options.force)  # before the search, which may be long
    arguments = parse_region(options) | parse_level_rules(options) | _parse_search(options)
    if options.candidates is None:
        factors, quantities = gather_inputs(
            options.inputs, options.qualitative, options.quantitative
        )
    else:
        factors, quantities = gather_columns(options)
        arguments["candidates"] = _read_candidates(options)
    runs = parse_number(options.runs)
    built = design(factors, quantities, runs, exact=options.exact, **arguments)
    write_runs(_prepare_output(built, options), options.output, options.force)
    return built


def convert_command(options: Namespace) -> Design:
    """`pydcd convert`."""
    table: Any = read_table(options.file)
    columns = None
    if options.columns is not None:
        wanted = parse_list(options.columns)
        by_name = all(name in table.names for name in wanted)
        typed = [int(name) if name.isdecimal() and not by_name else name for name in wanted]
        columns = from_one_based(typed)
    check_output(options.output, options.force)
    factors, quantities = gather_inputs(options.inputs, None, options.quantitative)
    if factors:
        warn(f"{options.inputs}: the array gives the factors, so {listing(factors)} went unused.")
    arguments = parse_region(options) | _parse_search(options)
    built = from_oa(table, quantities, columns=columns, exact=options.exact, **arguments)
    write_runs(_prepare_output(built, options), options.output, options.force)
    return built


def augment_command(options: Namespace) -> Design:
    """`pydcd augment`."""
    _check_destinations(options)
    with taking_turns(options.output, options.file, options.like):
        return _augment_file(options)


def _augment_file(options: Namespace) -> Design:
    factors, quantities = gather_inputs(options.inputs, options.qualitative, options.quantitative)
    was = parse_input_values(options.was, factors, "--was")
    given = GivenInputs(factors, quantities, parse_conditions(options.when), was)
    like = None if options.like is None else saved_study(options.like, "like")
    source: Any = read_any_runs(open_file(options.file), given, like)
    check_nothing_is_lost(source, options.output, options.study)
    failed = _find_failed_rows(source, options)
    built = augment(
        source,
        parse_number(options.runs),
        failed=failed,
        constraints=parse_constraints(options.constraint),
        within=parse_constraints(options.within),
        candidates=_read_candidates(options),
        guided_by=options.guided_by and parse_list(options.guided_by),
        avoid_failures=options.avoid_failures,
        **parse_level_rules(options),
        **_parse_search(options),
    )
    _name_failed_runs(get_study(built), source)
    for name, found in built.record.get("guided", {}).items():
        if found["used"]:
            say(f"guided by {name}, whose cross-validated error is {found['error']:.1%}")
    study = _prepare_output(built, options)
    if options.output is not None or options.new_runs is None:
        write_runs(study, options.output, options.force, source)
    if like is not None:
        keep_changed_design(study, like, options.output)
    if options.new_runs is not None:
        write_new_runs(study, options.new_runs, options.force, source.table)
    if options.output is None and options.new_runs is not None and study.is_tracked:
        say("the study itself was not saved, so it will not know these runs; add -o")
    return built


def _read_candidates(options: Namespace) -> Any:
    if options.candidates is None:
        return None
    outputs = options.output, getattr(options, "new_runs", None)
    if any(is_same_file(output, options.candidates) for output in outputs):
        raise InputError(
            f"{options.candidates} is needed for later batches. Write to another file."
        )
    return read_table(options.candidates)


def _parse_search(options: Namespace) -> dict[str, Any]:
    arguments = {
        **parse_coupling(options),
        "effort": parse_number(options.effort),
        "jitter": options.jitter,
        "seed": parse_number(options.seed),
        "workers": parse_number(options.workers),
    }
    if options.criterion is not None:
        arguments["criterion"] = None if options.criterion == "none" else options.criterion
    return arguments


def _prepare_output(built: Design, options: Namespace) -> Study:
    """The study as --run-order and --study ask for it. Its headline and seed are announced."""
    study = get_study(run_order(built) if options.run_order else built)
    # Nobody has seen the new runs' numbers yet, so they can follow the order.
    numbers = study.runs.number.copy()
    numbers[study.is_new] = np.sort(numbers[study.is_new])
    study = study.with_runs(number=numbers)
    say(f"{study.headline()}; seed {built.record['seed']}")
    return with_tracking(study) if options.study else study


def _check_destinations(options: Namespace) -> None:
    alone = options.new_runs
    if alone not in (None, "-") and not alone.lower().endswith((".csv", ".xlsx")):
        raise InputError(f"--new-runs: {alone} would hold a table. End its name in .csv or .xlsx.")
    if is_same_file(alone, options.file) or is_same_file(alone, options.like):
        raise InputError(f"{alone} holds results that would be lost. Choose another name.")
    if alone and options.output and os.path.realpath(alone) == os.path.realpath(options.output):
        raise InputError("--new-runs and --output name one place. Give each its own.")
    check_output(options.output, options.force)
    check_output(alone, options.force)


def _find_failed_rows(source: OpenedStudy, options: Namespace) -> Ints:
    """The positions that --failed means: a saved study's run numbers, or else rows from 1."""
    entries = parse_list(options.failed) if options.failed else []
    given = [parse_number(entry) for entry in entries]
    is_saved = source.table is None or source.table.study is not None or options.like is not None
    if source.study.is_tracked and is_saved:
        numbers = np.array([whole_number(number, "--failed") for number in given])
        # A run that has no row in the table has failed already.
        return np.flatnonzero(np.isin(source.numbers, known_numbers(source.study, numbers)))
    rows = from_one_based(whole_number(row, "failed", minimum=None) for row in given)
    return row_positions(rows, len(source.numbers))


def _name_failed_runs(study: Study, source: OpenedStudy) -> None:
    """Show the inputs of each failed run that the saved design did not know of."""
    saved = source.study if source.table is None else source.table.study
    known = source.numbers[:0] if saved is None else saved.runs.number[saved.runs.is_failed]
    failed = np.flatnonzero(study.runs.is_failed & ~np.isin(study.runs.number, known))
    matrix = study.value_matrix()
    for run in failed[:_MOST_NAMED].tolist():
        number = study.runs.number[run]
        row = (source.numbers == number).argmax() + 1
        name = f"run {number}" if study.is_tracked else f"row {row}"
        say(f"{name} failed: {listing(study.inputs.cells(study.runs.levels[run], matrix[run]))}")
    if len(failed) > _MOST_NAMED:
        say(f"and {len(failed) - _MOST_NAMED:,} more failed")
