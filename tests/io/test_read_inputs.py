"""Tables of inputs, in Python and in the shell."""

import csv
import math
import shlex

import pandas as pd
import pytest
from conftest import ROOT
from openpyxl import Workbook
from scipy import stats

from pydcd import Constant, DesignWarning, InputError, IntegerRange, LogRange, Values, read_inputs
from pydcd.cli.main import main

SAMPLES = ROOT / "tests/data/inputs"
PLAIN = {"root depth": (0.2, 3), "leaf_area": (1, 8), "albedo": (0.05, 0.4)}
TYPED = {
    "qualitative": {"Alloy": ["A", "B", "C"], "Coated": [False, True]},
    "quantitative": {
        "Load": (10, 50),
        "Gap": LogRange(0.01, 1),
        "Plies": IntegerRange(1, 8),
        "Rounds": IntegerRange(8, 2980, log=True),
        "Speed": Values(range(1, 3002, 300)),
        "Gravity": Constant(9.81),
    },
}
quiet = pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")


def from_text(folder, text, encoding="utf-8"):
    (folder / "inputs.csv").write_text(text, encoding)
    return read_inputs(folder / "inputs.csv")["quantitative"]


def test_ranges():
    assert read_inputs(SAMPLES / "plain.csv") == {"qualitative": {}, "quantitative": PLAIN}
    numbered = read_inputs(SAMPLES / "numbered-header.csv")["quantitative"]
    assert numbered == {"contact rate": (10, 100), "recovery time": (2, 9)}


def test_no_header(tmp_path):
    with pytest.warns(DesignWarning, match="not used: 'group'"):
        found = read_inputs(SAMPLES / "headerless.txt")["quantitative"]
    assert found == {"stiffness": (1000, 5000), "damping": (0.1, 0.9), "mass": (30, 60)}
    text = (SAMPLES / "headerless.txt").read_text().partition("\n")[2]
    with pytest.warns(DesignWarning, match="groups are not used"):
        assert from_text(tmp_path, text) == found


@quiet
def test_types():
    with pytest.warns(DesignWarning, match="not used: 'Unit', 'Default'"):
        assert read_inputs(SAMPLES / "typed.csv") == TYPED


def test_distributions():
    found = read_inputs(SAMPLES / "distributions.csv")["quantitative"]
    normal = found.pop("yield")
    assert (normal.dist.name, normal.mean(), normal.std()) == ("norm", 355, 20)
    assert found == {"thickness": (4, 6), "rate": LogRange(1e-4, 0.1)}


def test_one_error_lists_every_bad_row():
    faults = r"(?s)2 bad rows.*line 3, 'coupling'.*reversed.*line 4, 'turnover'.*not a number"
    with pytest.raises(InputError, match=faults):
        read_inputs(SAMPLES / "awkward.csv")


@quiet
def test_workbook_and_frames(tmp_path):
    book = Workbook()
    book.active.append(["Inputs of the study"])
    book.active.append([])
    for row in csv.reader((SAMPLES / "typed.csv").read_text("cp1252").splitlines(), delimiter=";"):
        cells = [float(c.replace(",", ".")) if c[:1].isdigit() else c or None for c in row]
        book.active.append([None, *cells])
    book.save(tmp_path / "typed.xlsx")
    assert read_inputs(tmp_path / "typed.xlsx") == TYPED
    frame = pd.read_csv(SAMPLES / "typed.csv", sep=";", encoding="cp1252")
    assert read_inputs(frame) == TYPED
    assert read_inputs(pd.DataFrame(PLAIN).T)["quantitative"] == PLAIN


@quiet
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("mark", [";", "\t"])
def test_as_people_save_it(tmp_path, encoding, mark):
    text = "Inputs\n\nMAX;Name;Lower bound\n3;root depth;0,2\n;;\n8;leaf_area;1\n0,4;albedo;0,05\n"
    assert from_text(tmp_path, text.replace(";", mark), encoding) == PLAIN


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("name,min,max\na,0,2*3", "not a number"),
        ("name,min,max\na,0,5,1,5", "more cells"),
        ("name,min,max\na,0,1\na,0,2", "line 2 has this name"),
        ("name,min,low,max\na,0,0,1", "both mean"),
        ("name,values\na,1|2|5", "labels or a quantity"),
        ("name,dist,min,max\na,normal,1,2", "no bounds"),
        ("name,dist,mean,sd\na,lognormal,1,2", "meanlog"),
        ("name,min (log10),max\na,1,2", "no lower bound"),
        ("# name mean sd\na 1 2", "no lower bound"),
        ("name;min;max\na;0;1.000", "unclear"),
        ("name,type,value\na,float,pi", "not a number"),
        ("a 1 2 log", "Add a header"),
    ],
)
def test_nothing_is_guessed(tmp_path, text, fault):
    with pytest.raises(InputError, match=fault):
        from_text(tmp_path, text + "\n")


def test_units_and_totals(tmp_path):
    text = "name;min;max\n;m;m\na;0,5;2.0\nb;1;3\n"
    with pytest.warns(DesignWarning, match="skipped .* line 2, 5"):
        assert from_text(tmp_path, text + "Total;1,5;5") == {"a": (0.5, 2), "b": (1, 3)}
    with pytest.warns(DesignWarning, match="skipped .* line 2"):
        assert from_text(tmp_path, text + "Total;1;5")["Total"] == (1, 5)


def test_salib_bounds():
    problem = {
        "names": [*"abcde"],
        "bounds": [[5, 2], [0, 1], [1, 5, 0.25], [0, 4, 2, 1], [3, 3]],
        "dists": ["norm", "lognorm", "triang", "truncnorm", "unif"],
    }
    a, b, c, d, e = read_inputs(problem)["quantitative"].values()
    assert (a.mean(), a.std(), b.median()) == (5, 2, 1)
    assert c.mean() == pytest.approx((1 + 2 + 5) / 3)
    assert (d.support(), e) == ((0, 4), Constant(3))


def test_shell(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    inputs = ["--inputs", str(SAMPLES / "typed.csv")]
    assert main(["plan", *inputs]) == 0
    inputs += shlex.split("-x Coated=1:const -q Plies=2,4 -x n=8:2980:logint")
    quick = ["--criterion", "none", "--seed", "1"]
    assert main(["design", *inputs, *quick, "-n", "12", "-o", "runs.csv"]) == 0
    runs = pd.read_csv("runs.csv")
    assert ({*runs.Plies}, {*runs.Coated}, {*runs.Gravity}) == ({2, 4}, {1}, {9.81})
    hint = capsys.readouterr().err.partition("check it with: pydcd ")[2]
    assert main(shlex.split(hint.splitlines()[0])) == 0
    assert main(["verify", "runs.csv", *inputs]) == 0
    assert main(["augment", "runs.csv", *inputs, "--effort", "0.01", "-n", "6"]) == 0
    runs[["Alloy", "Plies"]].to_csv("array.csv", index=False)
    assert main(["convert", "array.csv", "--inputs", str(SAMPLES / "plain.csv"), *quick]) == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name;min;max\na;0,5;1,500", (0.5, 1.5)),
        ("name,min,max\na,1,1.500", (1, 1.5)),
        ("name;min;max\na;−0.5;2,5", (-0.5, 2.5)),
        ("name,min,max,step\na,0.1,0.3,0.1", Values([0.1, 0.2, 0.3])),
        ("name,type,min,max,step\na,int,1,5,1", IntegerRange(1, 5)),
        ("name,type,values\na,int,[1; 2; 5]", Values([1, 2, 5])),
        ("name,min,max,step\na,2,2,1", Constant(2)),
        ("name,value\na,steel", Constant("steel")),
        ("name,type,value\na,float,2.5", Constant(2.5)),
    ],
)
def test_one_row(tmp_path, text, expected):
    assert from_text(tmp_path, text + "\n") == {"a": expected}


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("name,dist,alpha,beta\na,beta,1,3", 1 / 4),
        ("name,dist,alpha,beta,min,max\na,beta,1,3,10,18", 12),
        ("name,dist,shape,scale\na,gamma,2,3", 6),
        ("name,dist,shape,scale\na,weibull,0.5,3", 3 * math.gamma(3)),
        ("name,dist,min,max,mode\na,triangular,0,5,1", 2),
        ("name,dist,mu,sigma\na,lognormal,1,2", math.exp(3)),
    ],
)
def test_a_distribution_has_its_textbook_mean(tmp_path, text, mean):
    assert from_text(tmp_path, text + "\n")["a"].mean() == pytest.approx(mean)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("name;min;max\na;0,5;1.500", "unclear"),
        ("name,dist,mean,sd\na,normal,1,0", "Give a positive one"),
        ("name,dist,min,max,mode\na,triangular,0,5,6", "mode is outside"),
        ("name,dist,meanlog,sdlog\na,lognormal,800,1", "meanlog is too large"),
        ("name,type,dist,mean,sd\na,int,normal,1,2", "real numbers on its own scale"),
        ("name,type,min,max\na,boolean,1,2", "boolean has no such bounds"),
        ("name,type,min,max\na,categorical,1,2", "no labels"),
        ("name,type,min,max\na,discrete,1,2", "no step"),
        ("name,type,min,max\na,int,0.5,2", "not a whole number"),
        ("name,type,min,max\na,complex,1,2", "'complex' is not known"),
        ("name,type,min,max\na,constant,1,2", "several values"),
        ("name,scale,log,min,max\na,log,no,1,2", "both log and linear"),
        ("name,scale,min,max,step\na,log,1,8,2", "add or multiply"),
        ("name,min,max,step\na,1,2,5", "do not give 2 to"),
        ("name,scale,values\na,log,1|2", "no log scale"),
        ("name,values,min\na,u|v,1", "does not go with"),
        ("name,values\na,u", "lists one item"),
        ("name,values\na,u||v", "empty item"),
        ("name,values\na,u|v|u", "listed twice"),
        ("min,max\n0,1", "no column names the inputs"),
        ("name,min,max", "no inputs"),
        ('{"names": ["a"]}', "this is JSON"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, text, fault):
    with pytest.raises(InputError, match=fault):
        from_text(tmp_path, text + "\n")


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        ({"bounds": None}, "needs the lists"),
        ({"num_vars": 2}, "differ in number"),
        ({"dists": ["cauchy"]}, "'cauchy' is not read"),
        ({"bounds": [3]}, "not a list"),
        ({"dists": ["truncnorm"]}, "do not fit"),
        ({"dists": ["triang"], "bounds": [[0, 4, 2]]}, "share of the width"),
    ],
)
def test_a_bad_salib_problem_is_refused(problem, fault):
    with pytest.raises(InputError, match=fault):
        read_inputs({"names": ["a"], "bounds": [[0, 1]], **problem})


def test_the_sheet_with_a_header_is_read(tmp_path):
    book = Workbook()
    book.save(path := tmp_path / "inputs.xlsx")
    with pytest.raises(InputError, match="workbook is empty"):
        read_inputs(path)
    book.active.append(["Notes", "=1+1"])
    for title, high in (("new", 2), ("old", 3)):
        sheet = book.create_sheet(title)
        sheet.append(["name", "min", "max"])
        sheet.append(["a", 0, high])
    book.save(path)
    with pytest.warns(DesignWarning) as caught:
        assert read_inputs(path)["quantitative"] == {"a": (0, 2)}
    assert "no saved result" in str(caught[0].message)
    assert "several sheets, 'new' was read" in str(caught[1].message)


@pytest.mark.parametrize(
    ("family", "shapes"),
    [
        ("norm", {}),
        ("expon", {}),
        ("gamma", {"a": 2.5}),
        ("weibull_min", {"c": 1.5}),
        ("lognorm", {"s": 0.5}),
        ("triang", {"c": 0.25}),
        ("beta", {"a": 2, "b": 5}),
        ("truncnorm", {"a": -1, "b": 2}),
    ],
)
@pytest.mark.parametrize("loc", [0, -3.5])
def test_loc_and_scale_mean_what_they_do_in_scipy(tmp_path, family, shapes, loc):
    given = {**shapes, "loc": loc, "scale": 4}
    expected = getattr(stats, family)(**given).ppf([0.1, 0.5, 0.9])
    row = ",".join(map(str, given.values()))
    headers = [[*given], ["shape", "loc", "scale"]] if len(shapes) == 1 else [[*given]]
    for header in headers:
        found = from_text(tmp_path, f"name,dist,{','.join(header)}\nx,{family},{row}\n")
        assert found["x"].ppf([0.1, 0.5, 0.9]) == pytest.approx(expected)


def test_the_scale_of_a_uniform_is_its_width(tmp_path):
    text = "name,dist,loc,scale,min,max\na,uniform,10,40,,\nb,uniform,0.1,0.2,,\nc,,,log,1,8\n"
    assert from_text(tmp_path, text) == {"a": (10, 50), "b": (0.1, 0.3), "c": LogRange(1, 8)}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("name,dist,loc,scale\na,norm,1,0", "Give a positive one"),
        ("name,dist,loc,scale\na,norm,,2", "no loc"),
        ("name,dist,loc,scale\na,gamma,1,2", "no shape"),
        ("name,dist,loc,scale\na,lognorm,1,2", "could be that of the logarithm"),
        ("name,dist,loc,scale\na,loguniform,1,2", "Give bounds instead"),
        ("name,dist,loc,scale\na,uniform,1e308,1e308", "too large"),
        ("name,dist,loc,scale,mean\na,norm,1,2,3", "both a scale and a mean"),
        ("name,dist,loc,scale,max\na,uniform,1,2,3", "does not go with"),
        ("name,dist,loc,scale,c\na,triang,1,2,3", "mode is outside"),
    ],
)
def test_an_unclear_loc_and_scale_are_refused(tmp_path, text, fault):
    with pytest.raises(InputError, match=fault):
        from_text(tmp_path, text + "\n")


def test_salibs_weibull_has_a_shape_a_scale_and_perhaps_a_location(tmp_path):
    problem = {"names": ["a", "b"], "bounds": [[2, 3], [2, 3, 10]], "dists": ["weibull"] * 2}
    found = read_inputs(problem)["quantitative"] | from_text(tmp_path, "c,2,3,,weibull\n")
    median = 3 * math.sqrt(math.log(2))
    assert [x.median() for x in found.values()] == pytest.approx([median, 10 + median, median])
    with pytest.raises(InputError, match="do not fit weibull"):
        read_inputs({"names": ["a"], "bounds": [[2]], "dists": ["weibull"]})
