"""pydcd.r, against a live R."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pytest
from conftest import need_r, run
from definition import is_valid
from scipy import stats

import pydcd
from pydcd.constructions import case1, construction1, construction2, construction3
from pydcd.io.r.session import call_r

HOSTILE = '"); stop("ran'
FACTORS = {"site": ["Süd", "NA", HOSTILE], "oil": [10, 2]}


@pytest.fixture
def design():
    quantities = {"load": (1, 5), "noise": stats.norm()}
    return pydcd.design(FACTORS, quantities, 24, jitter=True, effort=0.1, seed=7)


def test_to_r_gives_true_factors_and_the_record(r, design):
    frame = pydcd.r.to_r(design)
    assert r("function(d) is.data.frame(d) && is.factor(d$oil) && !anyNA(d)")(frame)[0]
    assert list(r("function(d) levels(d$site)")(frame)) == FACTORS["site"]
    assert list(r("function(d) as.character(d$oil)")(frame)) == [
        *map(str, design.to_frame()["oil"])
    ]
    assert list(r("function(d) d$noise")(frame)) == list(design.to_frame()["noise"])
    assert r("function(d) attr(d, 'dcd')$seed")(frame)[0] == 7


@pytest.mark.parametrize("doe_base", [False, True])
def test_round_trip_from_a_worker_thread(r, design, doe_base):
    with ThreadPoolExecutor(2) as threads:
        back = list(
            threads.map(lambda d: pydcd.r.from_r(pydcd.r.to_r(d, doe_base=doe_base)), [design] * 4)
        )
    assert back == [design] * 4
    assert back[0].record == design.record


def test_from_r_follows_the_rows_and_refuses_edits(r, design):
    frame = pydcd.r.to_r(design)
    assert (pydcd.r.from_r(r("function(d) d[24:1, ]")(frame)).d2 == design.d2[::-1]).all()
    edited = r("function(d) { d$load[1] <- d$load[2]; d }")(frame)
    assert not pydcd.verify(edited).ok
    with pytest.raises(pydcd.InputError, match="edited"):
        pydcd.r.from_r(edited)
    with pytest.raises(pydcd.InputError, match="carries no design"):
        pydcd.r.from_r(r("iris"))


def test_a_missing_value_is_a_hole(r):
    with pytest.raises(pydcd.InputError, match=r"row 2.*empty"):
        pydcd.from_oa(r("cbind(c(1L, 1L, 2L, 2L), c(1L, 2L, NA, 2L))"), 1, columns=[0, 1])


@pytest.mark.parametrize(
    ("builder", "q", "ncol", "used"),
    [("createBose", 5, 6, 5), ("createBush", 4, 5, 3), ("createAddelKemp", 3, 7, 3)],
)
def test_lhs_arrays_convert(r, builder, q, ncol, used):
    need_r("lhs")
    array = pydcd.r.lhs_array(builder, q=q, ncol=ncol)
    design = pydcd.from_oa(array, 1, columns=range(used))
    assert is_valid(design, 2)
    assert design.d1.T.ravel().tolist() == list(array)[: design.d1.size]


def test_lhs_arrays_as_ingredients(r):
    need_r("lhs")
    bose, bush = r("lhs::createBose(4, 5)"), r("lhs::createBush(4, 5)")
    assert is_valid(construction1(4, 4, 2, 2, arrays=[bose, bose]), 2)
    assert is_valid(construction1(4, 4, 2, 2, arrays=bose), 2)
    assert is_valid(construction2(4, 3, 2, 2, array=bose), 2)
    assert is_valid(construction3(*case1(bush, 2)), 2)
    with pytest.raises(pydcd.InputError, match="lhs::createBose"):
        pydcd.r.lhs_array("createBose", q=6, ncol=3)


def test_every_reference_object_converts(r, reference):
    paths = list((reference / "doe-base").glob("*.rds"))
    assert len(paths) == 7
    cells = r("""function(x, name) {
        as.character(if (is.matrix(x)) unclass(x)[, name] else unclass(x)[[name]])
    }""")
    for path in paths:
        array = r("readRDS")(str(path))
        of_response = pytest.warns(pydcd.DesignWarning, match="use from_table")
        with of_response if "response" in path.stem else nullcontext():
            design = pydcd.from_oa(array, 1, columns=[0, 1, 2] if path.stem == "oa-l27" else None)
        assert is_valid(design, 2)
        for name in design.qualitative:
            assert [*map(str, design.to_frame()[name])] == list(cells(array, name))


def test_doe_base_itself(r):
    need_r("DoE.base")
    factors = {"alloy": ["A", "B", HOSTILE], "shape": ["x", "y", "z"], "oil": [1, 2, 3]}
    array = pydcd.r.oa_design(nruns=27, factor_names=factors, seed=1)
    design = pydcd.from_oa(array, {"load (kN)": (1, 5), "gap": (0, 1)}, seed=1)
    assert design.qualitative["alloy"] == ("A", "B", HOSTILE)
    with pytest.warns(pydcd.DesignWarning, match="load..kN."):
        converted = pydcd.r.to_r(design, doe_base=True)
    analysed = r(
        """function(d) {
            library(DoE.base)
            stopifnot(design.info(d)$nruns == 27, any(grepl("gap", capture.output(summary(d)))))
            d <- add.response(d, data.frame(y = 2 * d$load..kN. + (d$shape == "z")))
            stopifnot(all.equal(unname(coef(lm(d))[c("load..kN.", "shapez")]), c(2, 1)))
            d
        }"""
    )(converted)
    assert pydcd.r.from_r(analysed) == design
    assert r("nrow")(pydcd.r.oa_design(ID="L18", nlevels=[3, 3]))[0] == 18


def test_maxpro_itself(r):
    need_r("MaxPro")
    design = pydcd.design([2, 3], 3, 24, criterion=None, seed=1)
    code = "function(d) MaxPro::MaxProMeasure(data.matrix(d)[, c(3:5, 1:2)], p_nom = 2)"
    assert pydcd.measure(design)["maxpro"] == pytest.approx(r(code)(pydcd.r.to_r(design))[0])


def test_what_is_missing_is_named_with_its_remedy(r, tmp_path):
    with pytest.raises(ImportError, match=r'install.packages\("absent"'):
        call_r("absent", "f", b"\0")
    attempt = "import pydcd\ntry: pydcd.r.oa_design()\nexcept ImportError as error: print(error)"
    assert "apt-get install" in run(sys.executable, "-c", attempt, env={"PATH": str(tmp_path)})
    without_rpy2 = "import sys; sys.modules['rpy2'] = None\n"
    assert "pip install rpy2" in run(sys.executable, "-c", without_rpy2 + attempt, env=os.environ)


def test_maxpro_itself_scores_discrete_values_alike(r):
    need_r("MaxPro")
    design = pydcd.design([2], {"a": [0, 0.1, 1], "b": (0, 1)}, 12, criterion=None, seed=1)
    code = "function(d) MaxPro::MaxProMeasure(data.matrix(d)[, c(2, 3, 1)], p_nom = 1)"
    assert pydcd.measure(design)["maxpro"] == pytest.approx(r(code)(pydcd.r.to_r(design))[0])


def test_catalogue_names_and_numpy_scalars(r):
    need_r("DoE.base")
    names = list(r("DoE.base::oacat$name[DoE.base::oacat$nruns <= 64]"))
    for name in ["L36.2.11.3.12", "L12.3.1.4.1", *np.random.default_rng(1).choice(names, 6)]:
        array = pydcd.r.oa_design(ID=name, seed=np.int64(1), randomize=np.False_)
        assert r("nrow")(array)[0] == int(name[1:].split(".")[0])
    assert r("nrow")(pydcd.r.oa_design(nlevels=[np.int8(3)] * 3, nruns=np.float32(9)))[0] == 9
    for name in ("L7.9", HOSTILE, "pi", "oa.design"):
        with pytest.raises(pydcd.InputError, match=r"oa\.design: "):
            pydcd.r.oa_design(ID=name)


def test_numpy_scalars_reach_r(r):
    need_r("lhs")
    assert r("nrow")(pydcd.r.lhs_array("createBose", q=np.int64(3), ncol=np.array(3)))[0] == 9


def test_an_emulator_goes_to_r_and_back(r):
    design = pydcd.design({"m": ["A", "B"]}, {"a": (0, 1)}, 12, effort=0.1, seed=1)
    runs = design.study().assign(y=lambda x: x["a"] ** 2, z=lambda x: x["a"] + x["m"].cat.codes)
    emulator = pydcd.fit(pydcd.add_results(design, runs), ["y", "z"])
    in_r = pydcd.r.to_r(emulator)
    assert list(r("function(fit) c(class(fit), fit$result)")(in_r)) == ["dcd_fit", "y", "z"]
    assert pydcd.r.from_r(in_r).predict(runs).equals(emulator.predict(runs))
