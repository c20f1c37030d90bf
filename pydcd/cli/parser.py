"""The commands, their options and their help."""

import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any

from pydcd.common.version import __version__
from pydcd.search.criteria import CRITERIA

_EXIT_CODES = """\
Data goes to standard output, and messages to standard error.

exit codes:
  0 success               2 bad input            4 undecided
  1 failed verification   3 no design exists   130 interrupted"""
_SCALES = (
    "NAME=LOW:HIGH, NAME=LOW:HIGH:log, NAME=LOW:HIGH:int, NAME=LOW:HIGH:logint, "
    "NAME=LOW:HIGH:STEP, NAME=VALUE:const, NAME=1,2,5 for listed values, "
    'or a SciPy distribution such as "NAME=norm(10,2)"'
)
_ANY_FORMAT = ".csv, .xlsx, .rds or .json (default: CSV on standard output)"
_CONDITION_FLAGS = (["--constraint"], ["--within"], ["--failed-if"], ["--limit"])
_SIGNED_CONSTRAINT = re.compile(r"-(?!-).*[<>=\s]", re.DOTALL)


def parse_command(words: Sequence[str]) -> Namespace:
    """The options in a command. argparse alone would take the constraint "-x < 1" for an option."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] in _CONDITION_FLAGS and _SIGNED_CONSTRAINT.match(word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    parser = make_parser()
    options = parser.parse_args(joined)
    needs_quantities = options.command in ("design", "convert", "adopt")
    if needs_quantities and not (options.quantitative or options.inputs):
        parser.error("one of the arguments -x/--quantitative and --inputs is required")
    return options


def make_parser() -> ArgumentParser:
    """The parser of the `pydcd` command."""
    style: dict[str, Any] = {"formatter_class": RawDescriptionHelpFormatter, "allow_abbrev": False}
    parser = ArgumentParser(
        prog="pydcd",
        description="Designs for computer experiments with qualitative and quantitative factors.",
        epilog=_EXIT_CODES,
        **style,
    )
    parser.add_argument("--version", action="version", version=f"pydcd {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str) -> ArgumentParser:
        epilog = f"example:\n  pydcd {name} {example}\n\n{_EXIT_CODES}"
        return commands.add_parser(name, help=summary, description=summary, epilog=epilog, **style)

    design = command(
        "design",
        "build a verified, space-filling design",
        "-q material=M1,M2,M3 -q shape=thick,thin -x temperature=300:450 --runs 24 -o runs.csv",
    )
    _add_factors(design)
    design.add_argument("-n", "--runs", help="the run size (default: about ten for each column)")
    _add_new_run_options(design)
    _add_level_rules(design)
    _add_region(design, "It needs --no-exact")
    design.add_argument(
        "--candidates",
        metavar="FILE",
        help="joint draws or real cases, of which each run takes a row; -q and -x may then give a "
        "column's name alone. It needs --no-exact, and --study names each run's row",
    )

    convert = command(
        "convert",
        "add quantities to an orthogonal array, keeping its rows",
        "array.csv --columns 1,2,3 -x temperature=300:450 -o runs.csv",
    )
    _add_file(convert)
    convert.add_argument(
        "--columns",
        metavar="A,B",
        help="the factors to keep, by name or by position among the factors, from 1 (default: all)",
    )
    _add_new_run_options(convert)
    _add_region(convert, "It needs --no-exact")

    augment = command(
        "augment",
        "add runs to a design or to any table of runs",
        "study.xlsx --runs 20 -o study.xlsx --force --new-runs next.csv",
    )
    _add_file(augment)
    _add_factors(augment)
    augment.add_argument("-n", "--runs", required=True, help="how many runs to add")
    augment.add_argument(
        "--failed",
        metavar="4,17",
        help="runs that failed: a saved study's run numbers, or else rows counted from 1",
    )
    augment.add_argument(
        "--was",
        action="append",
        metavar="NAME=VALUE",
        help="the value that a new input had in the earlier runs; repeat for each",
    )
    _add_like(augment)
    augment.add_argument(
        "--new-runs",
        metavar="FILE",
        help="write the new runs alone, as .csv or .xlsx; - for standard output",
    )
    _add_new_run_options(augment, is_first_batch=False)
    _add_level_rules(augment)
    _add_region(augment, "They replace the design's own, and none lifts those")
    augment.add_argument(
        "--within",
        action="append",
        metavar="TEXT",
        help="a constraint for this batch alone; repeat for each",
    )
    augment.add_argument(
        "--candidates", metavar="FILE", help="the table whose unused rows the new runs take"
    )
    augment.add_argument(
        "--guided-by", metavar="A,B", help="results whose emulator the new runs should improve most"
    )
    augment.add_argument(
        "--no-avoid-failures",
        dest="avoid_failures",
        action="store_false",
        help="let new runs go where runs have tended to fail",
    )

    add = command("add", "add runs of your own choice to a study", "study.xlsx baseline.csv")
    _add_file(add)
    add.add_argument("table", help="the new runs' inputs, or in a column run those to repeat")
    _add_like(add)
    _add_output(add, "(default: update the study's file)")

    adopt = command(
        "adopt",
        "make a study of someone's runs and results",
        "runs.csv -q alloy -x load=10:50 -o study.xlsx",
    )
    _add_file(adopt)
    _add_inputs(adopt)
    _add_factors(adopt, "a factor, as NAME or NAME=LABEL,LABEL; repeat for each")
    _add_quantities(adopt, f"a quantity, as NAME for its column's range, or as {_SCALES}")
    _add_when(adopt)
    _add_output(adopt, _ANY_FORMAT)

    export = command("export", "print a study's runs as CSV", "study.json --planned")
    _add_file(export)
    export.add_argument("--planned", action="store_true", help="only those that are still to run")
    _add_like(export)

    results = command(
        "results", "add results to a study", 'study.xlsx jobs --failed-if "exit_code != 0"'
    )
    _add_file(results)
    results.add_argument(
        "results",
        nargs="+",
        help="tables with run or else all inputs, results, and perhaps status; or their folder",
    )
    results.add_argument(
        "--failed-if", metavar="TEXT", help="a condition on their columns that marks a failure"
    )
    _add_like(results)
    _add_output(results, "(default: update the study's file)")

    status = command("status", "count a study's runs, and say what to do next", "study.xlsx")
    _add_file(status)
    _add_like(status)

    predict = command("predict", "predict a result at new points", "study.xlsx points.csv")
    _add_file(predict)
    predict.add_argument("table", help="a row for each point, with the study's inputs")
    _add_results(predict, "(default: the study's only one)")
    predict.add_argument("--sd", action="store_true", help="add a new run's standard deviation")
    _add_fit(predict)

    chance = command(
        "chance", "say how often new runs meet a condition", 'study.xlsx "stress > 250"'
    )
    _add_file(chance)
    chance.add_argument("condition", help="on results, and perhaps inputs")
    _add_by(chance)
    _add_scope(chance)
    _add_fit(chance)

    best = command(
        "best",
        "find the best setting under limits",
        'study.xlsx --minimize cost --limit "stress <= 250"',
    )
    _add_file(best)
    _add_goal(best)
    _add_by(best)
    _add_scope(best)
    _add_fit(best)
    best.add_argument(
        "--add",
        metavar="N",
        help="add N planned runs that are aimed at the goal to the study, and print them",
    )
    best.add_argument("--seed", help="varies the runs of --add")
    _add_output(best, "with --add (default: update the study's file)")

    report = command("report", "say which level is best, and what matters", "study.xlsx -o a.html")
    _add_file(report)
    _add_results(report, "(default: each one)")
    report.add_argument("--title", help="the page's heading")
    _add_goal(report)
    _add_by(report)
    _add_scope(report)
    _add_fit(report)
    _add_output(report, "an .html page with plots (default: text on standard output)")

    verify = command("verify", "check a design in a file", "runs.csv -x temperature=300:450")
    _add_file(verify)
    _add_inputs(verify)
    _add_factors(
        verify, "a factor, as NAME or NAME=LABEL,LABEL (default: the columns whose values repeat)"
    )
    _add_quantities(verify, f"a quantity's bounds, as {_SCALES} (default: judge it by its ranks)")
    _add_like(
        verify, "the saved design that the table should hold; missing and changed runs are named"
    )
    verify.add_argument("--ignore", metavar="A,B", help="columns to leave out, such as responses")
    verify.add_argument("--max-lag", metavar="LAG", help="accept a nearly coupled design")
    _add_coupling(verify, "an order or 'sliced' (default: a saved design's own, else 2)")
    _add_region(verify, "A saved design's own are checked too")

    plan = command("plan", "say whether a design exists, and at what sizes", "-q 2 -q 3 -q 4")
    _add_factors(plan)
    _add_inputs(plan)
    _add_coupling(plan)
    return parser


def _add_file(parser: ArgumentParser) -> None:
    parser.add_argument("file", help="delimited text, .xlsx, .rds or .json; - for standard input")


def _add_like(
    parser: ArgumentParser, meaning: str = "the saved design that a CSV belongs to"
) -> None:
    parser.add_argument("--like", metavar="DESIGN", help=meaning)


def _add_results(parser: ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--result",
        action="append",
        metavar="NAME",
        help=f"a result to fit; repeat for each {default}",
    )


def _add_goal(parser: ArgumentParser) -> None:
    add = parser.add_argument
    directions = parser.add_mutually_exclusive_group()
    once: dict[str, Any] = {"action": "append", "metavar": "NAME"}  # a second one is refused
    directions.add_argument("--minimize", help="the result whose mean should be lowest", **once)
    directions.add_argument("--maximize", help="or highest", **once)
    add(
        "--limit", action="append", metavar="TEXT", help="what a new run must meet; repeat for each"
    )
    add("--chance", help="with which it must meet all limits (default: 0.95)")
    add(
        "--uncertain",
        action="append",
        metavar="A,B",
        help="inputs that you cannot choose (default: distributions, and a table's columns)",
    )


def _add_by(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--by", action="append", metavar="A,B", help="answer at each of these factors' levels"
    )


def _add_scope(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--at", action="append", metavar="NAME=VALUE", help="fix an input; repeat for each")
    add("--within", action="append", metavar="TEXT", help="a constraint that narrows the region")


def _add_fit(parser: ArgumentParser) -> None:
    parser.add_argument("--workers", default="1", help="threads for several results (default: 1)")
    parser.add_argument(
        "--bounds",
        action="append",
        metavar="NAME=LOW:HIGH",
        help="what a result cannot pass; an end may be empty (default: the runs decide)",
    )
    parser.add_argument(
        "--level", default="0.95", help="the share of cases that an interval covers (default: 0.95)"
    )
    _add_like(parser)


def _add_output(parser: ArgumentParser, meaning: str) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=meaning)
    parser.add_argument("-f", "--force", action="store_true", help="replace FILE if it exists")


def _add_inputs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--inputs",
        metavar="FILE",
        help="a table with a row for each input, such as name,min,max; -q and -x add to it or "
        "replace an entry",
    )


def _add_factors(
    parser: ArgumentParser,
    meaning: str = "a factor, as NAME=LABEL,LABEL or NAME=COUNT or COUNT; repeat for each. "
    "Put a label with a comma in double quotes",
) -> None:
    parser.add_argument("-q", "--qualitative", action="append", metavar="FACTOR", help=meaning)


def _add_quantities(parser: ArgumentParser, meaning: str) -> None:
    parser.add_argument("-x", "--quantitative", action="append", metavar="QUANTITY", help=meaning)


def _add_coupling(
    parser: ArgumentParser,
    meaning: str = "1 for each factor, 2 for each pair too (default), a higher order, 'sliced', or "
    "'best' for as many pairs as can be found",
) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--coupling", help=meaning)
    either.add_argument(
        "--couple",
        action="append",
        metavar="A,B",
        help="a set of factors to couple besides each single one; repeat for each",
    )


def _add_level_rules(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--share",
        action="append",
        metavar="WEIGHTS",
        help="unequal use of a factor's levels, as set=train:4,test:1; repeat for each factor. "
        "none lifts them",
    )
    parser.add_argument(
        "--forbid",
        action="append",
        metavar="LEVELS",
        help="a combination that cannot be run, as alloy=C,joint=weld; repeat for each. none lifts "
        "them",
    )


def _add_region(parser: ArgumentParser, remark: str) -> None:
    parser.add_argument(
        "--constraint",
        action="append",
        metavar="TEXT",
        help=f'what a run must meet, as "a + b <= 1"; repeat for each. {remark}',
    )
    _add_when(parser)


def _add_when(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--when",
        action="append",
        metavar="CONDITION",
        help="a quantity that applies at some levels only and is blank elsewhere, as "
        "\"current: joint == 'weld'\"; repeat for each",
    )


def _add_new_run_options(parser: ArgumentParser, is_first_batch: bool = True) -> None:
    _add_inputs(parser)
    _add_quantities(
        parser, f"a quantity, as {_SCALES}; repeat for each. A COUNT gives that many on 0:1"
    )
    add = parser.add_argument
    _add_coupling(parser)
    if is_first_batch:
        add(
            "--no-exact",
            dest="exact",
            action="store_false",
            help="take any factors, run size or table: the design is nearly coupled if need be",
        )
    add("--criterion", choices=[*CRITERIA, "none"], help="what to optimise (default: maxpro)")
    add("--effort", default="1", help="scales the length of the search (default: 1)")
    add("--jitter", action="store_true", help="place values at random within their strata")
    add(
        "--run-order",
        action="store_true",
        help="order the runs so that any beginning is a good design",
    )
    add("--study", action="store_true", help="write the columns run, batch and status too")
    add("--seed", help="makes the design repeatable (default: drawn and shown)")
    add("--workers", default="1", help="threads for the restarts; -1 for all cores (default: 1)")
    _add_output(parser, _ANY_FORMAT)
