"""`pydcd verify`, and the form of it that checks a CSV which has just been written."""

import io
from argparse import Namespace
from dataclasses import replace
from typing import Any, cast

from pydcd.api.verify import verify
from pydcd.cli.option_values import (
    gather_inputs,
    parse_coupling,
    parse_list,
    parse_number,
    parse_region,
)
from pydcd.cli.parser import parse_command
from pydcd.common.errors import InputError
from pydcd.common.quoting import join_words
from pydcd.common.wording import listing, to_shell_words
from pydcd.core.design import Design, get_study
from pydcd.core.scales import Quantiles
from pydcd.core.slices import format_lag
from pydcd.core.study import Study
from pydcd.core.views import table_views
from pydcd.io.csv_writing import csv_pieces
from pydcd.io.reading import as_table, read_content, read_runs
from pydcd.io.table import Table
from pydcd.tables.roles import find_bookkeeping
from pydcd.verification.report import Report

_TRIED_CELLS = 200_000  # a larger table takes seconds to read, so its command is given untried
_LONGEST_COMMAND = 2_000


def verify_as_asked(table: Table | Study, options: Namespace) -> Report:
    """The verdict that the options ask for."""
    entries = options.qualitative or []
    names = table.inputs.names if isinstance(table, Study) else table.names
    is_bare = all(entry in names or "=" not in entry for entry in entries)
    labelled = None if is_bare else entries
    factors, bounds = gather_inputs(options.inputs, labelled, options.quantitative)
    ignore = [] if options.ignore is None else parse_list(options.ignore)
    qualitative: Any = factors or None
    if entries and is_bare:
        qualitative = list(dict.fromkeys([*factors, *entries]))
        if options.inputs is not None:
            bounds = {name: scale for name, scale in bounds.items() if name not in entries}
    if options.inputs is not None and isinstance(table, Table) and table.study is None:
        qualitative = qualitative or []
        table = _without_others(table, [*qualitative, *bounds], ignore)
    return verify(
        cast(Any, table),
        qualitative=qualitative,
        bounds=[(0, 1)] * bounds if isinstance(bounds, int) else bounds,
        max_lag=parse_number(options.max_lag),
        like=options.like,
        ignore=ignore,
        **parse_region(options),
        **parse_coupling(options),
    )


def _without_others(table: Table, inputs: list[str], ignore: list[str]) -> Table:
    """A table of inputs lists them all, so no other column is judged."""
    present = [table.column(name, "") for name in (*inputs, *ignore) if table.has(name)]
    bookkeeping = find_bookkeeping(table, inputs)
    kept = [*present, *(bookkeeping if bookkeeping.is_complete else ())]
    others = [column.name for column in table.columns if column not in kept]
    if not others or not present:
        return table
    names = listing(repr(name) if name else "the first column" for name in others)
    guess = f"what --inputs does not list is left out ({names})"
    return replace(table.without(others, "--inputs"), guesses=(*table.guesses, guess))


def suggest_verify_command(design: Design, path: str) -> str | None:
    """Advice, if a bare `pydcd verify` would misjudge the design's CSV."""
    study = get_study(design)
    if study.is_tracked:
        return (
            "a CSV does not record the design, so later commands need it as --like: keep a .json "
            "that has the present inputs and rules, which the same command and --seed give"
        )
    constraints = _find_met_constraints(study)
    given = {"constraints": constraints, "when": study.inputs.rule_arguments().get("when")}
    rules = [word for name, rule in given.items() if rule for word in to_shell_words(name, rule)]
    words = [*_spell_options(design, is_in_region=bool(constraints)), *rules]
    if study.runs.results:
        words += to_shell_words("ignore", list(study.runs.results))
    if design.runs * (len(design.qualitative) + len(design.quantitative)) <= _TRIED_CELLS:
        content = "".join(csv_pieces(table_views(study))).encode()
        if not rules and _passes(design, _try_verifying(content, [])):
            return None
        report = _try_verifying(content, words)
        if report is not None and constraints and study.inputs.factors:
            # A table's lag is taken in a fresh sample of the region, so it may differ a little.
            words += ["--max-lag", format_lag(max(design.lag, report.lag))]
        words = words if _passes(design, report) else []
    command = join_words(["pydcd", "verify", f"./{path}" if path.startswith("-") else path, *words])
    if words and len(command) <= _LONGEST_COMMAND:
        return f"a CSV does not record the design, so check it with: {command}"
    return "a CSV does not record the design: to check it, save it as .json too and use --like"


def _try_verifying(content: bytes, words: list[str]) -> Report | None:
    try:
        table = as_table(read_runs(read_content(io.BytesIO(content), "-"), "-"), "-")
        return verify_as_asked(table, parse_command(["verify", "-", *words]))
    except InputError:
        return None


def _passes(design: Design, report: Report | None) -> bool:
    if report is None:
        return False
    is_whole = list(report.basis) == list(get_study(design).inputs.quantity_names)
    return report.ok and is_whole and {*design.coupling} <= {*report.coupling}


def _spell_options(design: Design, is_in_region: bool) -> list[str]:
    """The options that tell `pydcd verify` the design's inputs and claim."""
    study = get_study(design)
    words = [word for name in design.qualitative for word in _spell_flag("-q", name)]
    for constant in study.inputs.constants:
        words += _spell_flag("-x", f"{constant.name}={constant.value}:const")
    for quantity in study.inputs.quantities:
        name = quantity.name
        scale = quantity.scale
        # Added runs need not be Latin on their scales, and other distributions go by their ranks.
        is_needed = scale.is_discrete or (
            len(set(scale.points)) < design.runs
            if isinstance(scale, Quantiles)
            else study.promises_latin
        )
        words += (
            _spell_flag("-x", f"{name}={scale.to_option()}") if is_needed or is_in_region else []
        )
    coupling = study.coupling.argument(study.inputs.factor_names)
    if coupling != 2:
        words += to_shell_words("coupling", coupling)
    if design.exact or is_in_region:
        return words
    return [*words, "--max-lag", format_lag(design.lag)]


def _find_met_constraints(study: Study) -> list[str]:
    """The constraints that every run meets. A plain CSV does not say which runs predate one."""
    kept = study.kept
    texts = [c.text for c in study.inputs.constraints if not c.is_function]
    conditions = {text: study.inputs.condition(text, "constraints") for text in texts}
    return [
        text
        for text, condition in conditions.items()
        if condition.holds(kept.runs.levels, kept.value_matrix()).all()
    ]


def _spell_flag(flag: str, value: str) -> list[str]:
    return [f"{flag}{value}"] if value.startswith("-") else [flag, value]
