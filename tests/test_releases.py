"""What earlier releases saved must open, and programs written against them must run."""

import inspect
import json
import pickle
import pickletools
import re
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import DATA, ROOT, need_r, run

import pydcd
from pydcd.cli.parser import make_parser

SAVED = DATA / "release-1"
DESIGNS = (".json", ".pickle", ".rds", ".xlsx")
FILES = sorted(path for path in DATA.glob("release-?/*") if path.suffix in DESIGNS)
EMULATORS = sorted(DATA.glob("release-?/*.emulator"))


@pytest.fixture
def interface():
    """What the manual showed at the latest release."""
    return json.loads((DATA / "interface.json").read_text())


def unpickled(path):
    return pickle.loads(path.read_bytes())


def assert_same_table(frame, path):
    expected = pd.read_csv(path, dtype=str, keep_default_na=False)
    assert list(frame) == list(expected)
    for name in frame:
        if frame[name].dtype.kind in "if":
            numbers = expected[name].str.strip().replace(["NA", ""], "nan").astype(float)
            np.testing.assert_allclose(frame[name], numbers, rtol=1e-14)
        else:
            assert ["" if pd.isna(x) else str(x) for x in frame[name]] == list(expected[name])


@pytest.mark.filterwarnings("ignore:Every run of the newest batch has been run")
@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_saved_design_opens_whole(path, tmp_path):
    design = unpickled(path) if path.suffix == ".pickle" else pydcd.load(path)
    assert list(design.to_frame()) == [*design.qualitative, *design.quantitative]
    if path.with_suffix(".study").exists():
        assert_same_table(design.study(), path.with_suffix(".study"))
        assert_same_table(design.to_frame(), path.with_suffix(".csv"))
    else:
        kept = design.study().query("status != 'failed'").iloc[:, 3:]
        assert_same_table(kept, path.with_suffix(".csv"))
    if path.suffix == ".pickle":
        assert design.record == json.loads(path.with_suffix(".json").read_text())["record"]
    if path.with_suffix(".facts").exists():
        facts = f"lag={design.lag}\nexact={design.exact}\nbatch={' '.join(map(str, design.batch))}"
        assert facts == path.with_suffix(".facts").read_text().strip()
    assert pydcd.verify(design).ok
    if "candidate" not in design.study():  # a table's rows cannot be moved
        assert pydcd.optimize(design, effort=0.01, seed=1).runs == design.runs
    design.save(tmp_path / "again.json")
    pd.testing.assert_frame_equal(pydcd.load(tmp_path / "again.json").study(), design.study())


@pytest.mark.parametrize("path", [p for p in FILES if p.suffix == ".json"], ids=lambda p: p.stem)
def test_a_design_is_saved_anew_in_the_present_version(path, tmp_path):
    design = pydcd.load(path)
    design.save(tmp_path / "again.json")
    design.save(tmp_path / "again.csv")
    then, now = (json.loads(file.read_text()) for file in (path, tmp_path / "again.json"))
    assert pydcd.load(tmp_path / "again.json") == design
    if then["version"] >= 3:
        assert now == then | {"version": 5}
    assert (now["version"], now["record"], now["factors"]) == (5, then["record"], then["factors"])
    table = ".study" if then.get("study") else ".csv"
    header = path.with_suffix(table).read_text().splitlines()[0]
    assert (tmp_path / "again.csv").read_text().splitlines()[0] == header


@pytest.mark.filterwarnings("ignore:.*(extrapolates|tie some inputs)")
@pytest.mark.parametrize("path", EMULATORS, ids=lambda path: path.stem)
def test_every_saved_emulator_keeps_its_estimates(path):
    expected = pd.read_csv(path.with_suffix(".predictions"))
    saved = unpickled(path)
    for emulator in (saved, pickle.loads(pickle.dumps(saved))):
        found = emulator.predict(expected)
        np.testing.assert_allclose(found["estimate"], expected["estimate"], rtol=1e-6)
        assert ((found["low"] < found["estimate"]) & (found["estimate"] < found["high"])).all()
        assert np.isfinite(emulator.importance()["total_high"]).all()


def test_a_fit_that_r_saved_keeps_its_estimates(with_rdcd):
    code = """library(rdcd)
    fit <- readRDS("fit-in-r.fit")
    expected <- read.csv("fit-in-r.predictions")
    stopifnot(
      all.equal(unname(predict(fit, expected)), expected$estimate, tolerance = 1e-6),
      all.equal(dcd_cross_validation(fit)$estimate, fit$cross_validation$estimate),
      all.equal(generics::glance(fit)$error, fit$error),
      nrow(dcd_means(fit, "m")) == 2
    )
    summary(fit)"""
    printed = run("Rscript", "-e", code, cwd=DATA / "release-5", env=with_rdcd)
    assert printed.startswith("Emulator of y in m, a, b, from 20 runs.")


def test_failed_runs_of_version_2_are_numbered_after_the_others():
    path = DATA / "release-2/batches.json"
    failed = pydcd.load(path).study().query("status == 'failed'")
    assert failed["t"].tolist() == json.loads(path.read_text())["history"]["failed_values"][0]
    assert failed["run"].tolist() == list(range(22, 22 + len(failed)))


def test_an_old_pickle_opens_before_pydcd_is_imported():
    name = "release-2/batches.pickle"
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')))"
    assert run(sys.executable, "-c", code, DATA / name) == f"{unpickled(DATA / name)}\n"


def test_a_new_pickle_holds_the_document_and_names_one_function(tmp_path):
    design = pydcd.load(DATA / "release-3/region.json")
    design.save(tmp_path / "design.json")
    texts = [x for _, x, _ in pickletools.genops(pickle.dumps(design)) if isinstance(x, str)]
    assert texts == ["pydcd.io.pickles", "restore_design", (tmp_path / "design.json").read_text()]


def named(name):
    found = pydcd
    for part in name.split("."):
        found = getattr(found, part)
    return found


def test_functions_keep_their_arguments(interface):
    for name, arguments in interface["functions"].items():
        now = inspect.signature(named(name)).parameters
        for position, (argument, kind, default) in enumerate(arguments):
            assert now[argument].kind.name == kind, name
            assert default is None or repr(now[argument].default) == default, name
            assert kind != "POSITIONAL_OR_KEYWORD" or list(now).index(argument) == position, name
        added = set(now) - {argument for argument, *_ in arguments}
        assert all(now[argument].default is not inspect.Parameter.empty for argument in added)


def test_classes_keep_their_members_and_bases(interface):
    design = pydcd.load(SAVED / "paper.json")
    for instance in (design, pydcd.verify(design), pydcd.plan([2]), pydcd.LogRange(1, 2)):
        assert set(interface["members"][type(instance).__name__]) <= set(dir(instance))
    assert set(interface["measures"]) <= set(pydcd.measure(design))
    for name, bases in interface["errors"].items():
        assert set(bases) <= {base.__name__ for base in named(name).__mro__}


def test_commands_keep_their_flags(interface, capsys):
    for command, flags in interface["flags"].items():
        with pytest.raises(SystemExit):
            make_parser().parse_args([command, "--help"])
        assert set(flags) <= set(re.findall(r"--?[a-z-]+", capsys.readouterr().out))


def test_r_functions_keep_their_arguments_in_order(interface, with_rdcd):
    code = """for (name in getNamespaceExports("rdcd"))
        cat(name, names(formals(getExportedValue("rdcd", name))), "\\n")"""
    lines = map(str.split, run("Rscript", "-e", code, cwd=ROOT, env=with_rdcd).splitlines())
    now = {name: arguments for name, *arguments in lines}
    for name, arguments in interface["r"].items():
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
