"""`pydcd predict`, and the fits in `pydcd status`."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulators import FRESH, RUNS, as_study, crossed_noise, fit_table, wave

from pydcd.report import status


def test_predict_prints_the_table_and_pythons_predictions(shell):
    as_study(RUNS.assign(u=-RUNS["y"])).save("s.json")
    table = FRESH[:5].assign(case=list("vwxyz"))[["case", "b", "a", "m"]]
    table.to_csv("new.csv", index=False)
    code, printed, said = shell("predict s.json new.csv --result y --level 0.8")
    assert code == 0
    assert "The emulator is very good" in said
    expected = table.join(fit_table(RUNS).predict(table, level=0.8))
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed)), expected)
    code, printed, said = shell("predict s.json new.csv")
    assert (code, printed) == (2, "")
    assert "say which to fit, of 'y', 'u'" in said


def test_predict_reads_decimal_commas_and_warns_apart_from_its_table(shell):
    as_study(RUNS).save("s.json")
    Path("new.csv").write_text("m;a;b\nA;0,5;0,25\nB;1,5;0,5\n")
    code, printed, said = shell("predict s.json new.csv")
    found = pd.read_csv(io.StringIO(printed))
    assert (code, found["a"].tolist()) == (0, [0.5, 1.5])
    assert found["estimate"][0] == pytest.approx(wave(found)[0], abs=0.01)
    assert "1 row outside the study's range of a" in said


def test_status_calls_noise_that_levels_share_poor(shell):
    as_study(crossed_noise()).save("s.json")
    printed = shell("status s.json")[1]
    assert int(re.search(r"y: an emulator is poor, .* error of (\d+)", printed)[1]) > 80
    assert "seem to matter" not in printed
    assert "--guided-by" not in printed


@pytest.mark.filterwarnings("ignore:.*ids and constants make no run done")
def test_status_says_what_it_skipped(shell, monkeypatch):
    monkeypatch.setattr(status, "_MOST_RUNS", 16)
    results = {f"y{k}": RUNS["a"] + k * RUNS["b"] for k in range(5)}
    others = {"job_id": np.arange(24) ** 2, "exit_code": np.arange(24) % 2, "host": "n1"}
    as_study(RUNS.drop(columns="y").assign(**others, **results)).save("s.json")
    printed = shell("status s.json")[1]
    assert re.findall(r"(\w+): an emulator is very good", printed) == ["y0", "y1", "y2"]
    assert "seem to matter: a (100%)\n" in printed
    assert "at most 16 random runs were fitted" in printed
    assert "y3, y4 went unfitted" in printed
    assert "ids or codes: job_id, exit_code, host." in printed
