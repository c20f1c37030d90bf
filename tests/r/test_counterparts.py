"""Python's public functions beside R's, by the two tables in docs/r.md."""

import inspect
import re

from conftest import ROOT, run

import pydcd

CLASSES = pydcd.Design, pydcd.Emulator, pydcd.Report
MODULES = pydcd.arrays, pydcd.constructions, pydcd.plots, pydcd.r
LIST_FUNCTIONS = """
space <- asNamespace("rdcd")
methods <- getNamespaceInfo("rdcd", "S3methods")[, 3]
for (name in c(getNamespaceExports("rdcd"), methods)) writeLines(paste(
  c(name, names(formals(space[[name]]))), collapse = " "
))
"""


def list_python_functions():
    """Each public function, method and scale, with its arguments."""
    found = {name: getattr(pydcd, name) for name in pydcd.__all__}
    for module in MODULES:
        prefix = module.__name__.removeprefix("pydcd.")
        found |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    for kind in CLASSES:
        found |= {f"{kind.__name__}.{name}": x for name, x in vars(kind).items() if name[0] != "_"}
    scales = pydcd.LogRange, pydcd.IntegerRange, pydcd.Values, pydcd.Constant
    return {
        name: [argument for argument in inspect.signature(x).parameters if argument != "self"]
        for name, x in found.items()
        if inspect.isfunction(x) or x in scales
    }


def read_table(heading):
    """For each row under a heading, the names in code in its first two cells."""
    section = (ROOT / "docs/r.md").read_text("utf-8").split(f"### {heading}\n")[1].split("\n#")[0]
    rows = [line.split("|")[1:3] for line in section.splitlines() if line.startswith("| `")]
    return [[re.findall("`([^`]+)`", cell) for cell in row] for row in rows]


def test_every_function_and_option_is_in_r_or_says_why_not(with_rdcd):
    lines = run("Rscript", "-e", LIST_FUNCTIONS, env=with_rdcd).splitlines()
    in_r = {name: arguments for name, *arguments in map(str.split, lines)}
    in_python = list_python_functions()
    counterparts = {}
    for python_names, r_names in read_table("Python's functions in R"):
        r_names = r_names * len(python_names) if len(r_names) == 1 else r_names
        counterparts |= zip(python_names, r_names, strict=True)
    lacking = {name for name in in_python if name not in counterparts}
    for name, r_name in counterparts.items():
        offered = {*in_r[r_name]}
        if r_name.startswith("plot."):  # it is given the answer, which was given the arguments
            offered |= {*in_r.get(r_name.removeprefix("plot."), ())}
        # R's methods call the object that they are given x.
        arguments = in_python[name][name.startswith("plots.") :]
        lacking |= {f"{name}({x})" for x in arguments if x not in offered}
    excused = {name for names, _ in read_table("What R does otherwise") for name in names}
    assert lacking == excused
