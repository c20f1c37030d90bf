"""New points on a design's scale."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pydcd

FACTORS = {"alloy": ["B", "A", "01"], "tol": [1e-4, 2]}
SCALES = {
    "t": (10, 50),
    "gap": pydcd.LogRange(1, 100),
    "n": pydcd.IntegerRange(1, 5),
    "p": [1, 2, 11],
    "z": stats.norm(3, 2),
    "k": stats.poisson(3),
}
POINT = {"k": 3, "z": 3, "p": 6, "n": 2, "gap": 10, "t": 20, "tol": 2, "alloy": "A", "y": None}


@pytest.fixture(scope="module")
def design():
    return pydcd.design(FACTORS, SCALES, 60, jitter=True, criterion=None, seed=1)


@pytest.mark.filterwarnings("ignore:.*interpolated")
def test_its_own_rows_give_the_unit_frame(design):
    for built in (design, pydcd.augment(design, 7, failed=[3], criterion=None, seed=1)):
        rows = built.to_frame().sample(20, random_state=1)
        expected = built.to_frame("unit").loc[rows.index]
        pd.testing.assert_frame_equal(built.encode(rows.iloc[:, ::-1]), expected, check_exact=True)


@pytest.mark.parametrize("table", [POINT, [POINT], pd.Series(POINT), pd.DataFrame([POINT])])
def test_other_points(design, table):
    found = design.encode(table)
    assert list(found) == [*FACTORS, *SCALES]
    assert found["alloy"].cat.codes.tolist() == [1]
    assert found.loc[0, "t":"z"].tolist() == pytest.approx([0.25, 0.5, 0.25, 0.5, 0.5])


def test_a_distribution_gives_its_probabilities(design):
    values = np.linspace(-4, 10, 50)
    found = design.encode(POINT | {"z": values})["z"]
    assert np.abs(found - SCALES["z"].cdf(values)).max() < 0.003
    assert (np.diff(found) > 0).all()


def test_bad_points(design):
    with pytest.warns(pydcd.DesignWarning, match="'t' outside.*first in row 1"):
        assert design.encode(POINT | {"t": [10, 90]})["t"].tolist() == [0, 2]
    for change, cause in [
        ({"alloy": ["A", "C"]}, "row 1: 'C' is not a level"),
        ({"alloy": None}, "'alloy' is missing"),
        ({"t": "hot"}, "finite number"),
        ({"gap": 0}, "positive number"),
        ({"t": [1, 2], "n": [1, 2, 3]}, "not a table"),
    ]:
        with pytest.raises(pydcd.InputError, match=cause):
            design.encode(POINT | change)
    with pytest.raises(pydcd.InputError, match="no column 'alloy'"):
        design.encode(np.zeros((2, 8)))


def test_an_ordered_factor_stays_ordered(tmp_path):
    grade = pd.Categorical(["low", "high"] * 2, ["low", "high"], ordered=True)
    design = pydcd.from_oa(pd.DataFrame({"grade": grade, "b": list("uuvv")}), 1, criterion=None)
    design.save(tmp_path / "d.rds")
    assert pydcd.load(tmp_path / "d.rds").to_frame()["grade"].dtype == grade.dtype
