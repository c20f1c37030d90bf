"""What release 1 saved must open, and programs written against it must run."""

import inspect
import json
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import DATA, ROOT, need_r, run

import pydcd
from pydcd.cli import main
from pydcd.cli.parser import make_parser

SAVED = DATA / "release-1"
INTERFACE = json.loads((DATA / "release-1-interface.json").read_text())


def unpickled(path):
    return pickle.loads(path.read_bytes())


@pytest.mark.filterwarnings("ignore:.*also holds")
@pytest.mark.parametrize(
    "path", sorted(set(SAVED.iterdir()) - set(SAVED.glob("*.csv"))), ids=lambda path: path.name
)
def test_every_saved_design_gives_its_table(path):
    design = unpickled(path) if path.suffix == ".pickle" else pydcd.load(path)
    expected = pd.read_csv(path.with_suffix(".csv"), dtype=str, keep_default_na=False)
    frame = design.to_frame()
    assert list(frame) == list(expected)[: frame.shape[1]]
    for name in design.qualitative:
        assert [str(label) for label in frame[name]] == list(expected[name])
    for name in design.quantitative:
        assert np.allclose(frame[name], expected[name].astype(float), rtol=1e-14, atol=0)
    assert pydcd.verify(design).ok
    assert pydcd.optimize(design, effort=0.01, seed=1).runs == design.runs


def test_pickled_reports_plans_and_errors_open():
    report, plan, error = unpickled(DATA / "release-1-results.pickle")
    assert (report.ok, report.failures[0].rows) == (False, (0, 2))
    assert "NOT valid" in repr(report)
    assert (plan.exists, plan.alternatives[0]["runs"]) == (False, 8)
    assert "runs=8" in repr(plan)
    assert isinstance(error, pydcd.ImpossibleDesignError)
    assert pydcd.design(quantitative=1, criterion=None, **error.alternatives[0]).runs == 27


def named(name):
    found = pydcd
    for part in name.split("."):
        found = getattr(found, part)
    return found


@pytest.mark.parametrize("name", INTERFACE["functions"])
def test_functions_keep_their_arguments(name):
    now = inspect.signature(named(name)).parameters
    for position, (argument, kind, default) in enumerate(INTERFACE["functions"][name]):
        assert now[argument].kind.name == kind
        assert default is None or repr(now[argument].default) == default
        assert kind != "POSITIONAL_OR_KEYWORD" or list(now).index(argument) == position
    added = set(now) - {argument for argument, *_ in INTERFACE["functions"][name]}
    assert all(now[argument].default is not inspect.Parameter.empty for argument in added)


def test_classes_keep_their_members_and_bases():
    design = pydcd.load(SAVED / "paper.json")
    for instance in (design, pydcd.verify(design), pydcd.plan([2]), pydcd.LogRange(1, 2)):
        assert set(INTERFACE["members"][type(instance).__name__]) <= set(dir(instance))
    assert set(INTERFACE["measures"]) <= set(pydcd.measure(design))
    for name, bases in INTERFACE["errors"].items():
        assert set(bases) <= {base.__name__ for base in named(name).__mro__}


def test_commands_keep_their_flags_and_exit_codes(capsys):
    for command, flags in INTERFACE["flags"].items():
        with pytest.raises(SystemExit):
            make_parser().parse_args([command, "--help"])
        assert set(flags) <= set(re.findall(r"--?[a-z-]+", capsys.readouterr().out))
    assert {name: getattr(main, name) for name in INTERFACE["exits"]} == INTERFACE["exits"]


def test_r_functions_keep_their_arguments_in_order(with_rdcd):
    code = """for (name in getNamespaceExports("rdcd"))
        cat(name, names(formals(getExportedValue("rdcd", name))), "\\n")"""
    lines = map(str.split, run("Rscript", "-e", code, cwd=ROOT, env=with_rdcd).splitlines())
    now = {name: arguments for name, *arguments in lines}
    for name, arguments in INTERFACE["r"].items():
        assert now[name][: len(arguments)] == arguments


@pytest.mark.parametrize("name", ["scales", "jitter", "saved-in-r"])
def test_saved_frames_open_where_the_last_bits_differ(name, tmp_path):
    need_r()
    code = """
    runs <- readRDS(commandArgs(TRUE))
    for (j in seq_along(runs)) if (is.double(runs[[j]])) runs[[j]] <- runs[[j]] * (1 + 4e-16)
    saveRDS(runs, "moved.rds")
    """
    run("Rscript", "-e", code, SAVED / f"{name}.rds", cwd=tmp_path)
    with warnings.catch_warnings(action="ignore"):  # of responses
        assert pydcd.load(tmp_path / "moved.rds") == pydcd.load(SAVED / f"{name}.rds")
