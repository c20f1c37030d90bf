"""A pickled emulator is a versioned document of plain values."""

import json
import pickle
import pickletools
import sys

import pandas as pd
import pytest
from conftest import run
from simulators import FRESH, RUNS, fit_table

import pydcd
from pydcd.emulation.emulator import restore_emulator


@pytest.fixture(scope="module")
def emulator():
    return fit_table(RUNS)


@pytest.fixture
def fields(emulator):
    return json.loads(emulator.__reduce__()[1][0])


def test_a_pickle_predicts_the_same_in_a_new_process(emulator, tmp_path):
    (tmp_path / "in").write_bytes(pickle.dumps((emulator, FRESH)))
    code = """import pandas
emulator, points = pandas.read_pickle("in")
pandas.to_pickle((str(emulator), emulator.predict(points), emulator.cross_validation()), "out")"""
    run(sys.executable, "-c", code, cwd=tmp_path)
    text, predicted, held_out = pd.read_pickle(tmp_path / "out")
    assert text == str(emulator)
    assert predicted.equals(emulator.predict(FRESH))
    assert held_out.equals(emulator.cross_validation())


def test_a_pickle_names_one_function_and_holds_one_text(emulator):
    arguments = [argument for _, argument, _ in pickletools.genops(pickle.dumps(emulator))]
    *names, document = (argument for argument in arguments if isinstance(argument, str))
    assert names == ["pydcd.emulation.emulator", "restore_emulator"]
    assert json.loads(document)["version"] == 2


def test_a_newer_document_asks_for_an_upgrade(fields):
    with pytest.raises(pydcd.InputError, match=r"version 3, which is newer.*Upgrade"):
        restore_emulator(json.dumps({**fields, "version": 3}))


DAMAGE = {
    "no calibration": lambda fields: fields.pop("calibration"),
    "other result": lambda fields: fields.update(name="v"),
    "no members": lambda fields: fields["members"].clear(),
    "a run less": lambda fields: fields["runs"].pop(),
    "a place less": lambda fields: fields["places"].pop(),
    "unknown run": lambda fields: fields.update(runs=[999, *fields["runs"][1:]]),
    "an estimate less": lambda fields: fields["held_out"]["estimates"].pop(),
    "a fold less": lambda fields: fields["members"][0]["by_fold"].pop(),
    "unknown kernel": lambda fields: fields["members"][0]["settings"].update(kernel="cubic"),
    "a rate less": lambda fields: fields["members"][0]["settings"]["log_rates"].pop(),
}


@pytest.mark.parametrize("change", [{"format": "pydcd"}, {"results": []}, {"axes": []}])
def test_a_document_without_one_of_its_parts_is_refused(fields, change):
    with pytest.raises(pydcd.InputError, match=r"damaged emulator.*Fit it again"):
        restore_emulator(json.dumps(fields | change))


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_document_is_refused(fields, damage):
    DAMAGE[damage](fields["results"][0])
    with pytest.raises(pydcd.InputError, match=r"damaged emulator.*Fit it again"):
        restore_emulator(json.dumps(fields))


def test_a_document_that_is_cut_short_is_refused(fields):
    with pytest.raises(pydcd.InputError, match="damaged emulator"):
        restore_emulator(json.dumps(fields)[:-20])
