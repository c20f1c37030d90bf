"""The report's findings against its own tables, and against simulators whose answers are known."""

import re
from html import unescape

import numpy as np
import pytest

import pydcd
import pydcd.plots

pytestmark = pytest.mark.filterwarnings("ignore::pydcd.DesignWarning")
NUMBER = r"-?[\d,]*\.?\d+(?:e[-+]\d+)?"
INTERVAL = rf"({NUMBER}) \(({NUMBER}) to ({NUMBER})\)"


class Page:
    """A report, read as its text and its tables."""

    def __init__(self, emulator, folder, **arguments):
        emulator.report(folder / "page.html", **arguments)
        self.html = (folder / "page.html").read_text("utf-8").split("<body>")[1]
        self.text = self.strip(self.html)
        self.cells = {}  # by first heading, label and column
        for table in re.findall("<table>.*?</table>", self.html, re.S):
            rows = [
                re.findall("<t[hd]>(.*?)</t[hd]>", row) for row in re.findall("<tr>.*?</tr>", table)
            ]
            (corner, *headings), *body = [[*map(self.strip, row)] for row in rows]
            for label, *cells in body:
                for heading, cell in zip(headings, cells, strict=True):
                    self.cells[corner, label, heading.removesuffix(" (unreliable)")] = cell

    @staticmethod
    def strip(html):
        return unescape(re.sub("<[^>]*>", "", re.sub("<small>(.*?)</small>", r"(\1)", html)))

    def findings(self, result):
        section = self.html.split(f"Findings for {result}</h2>")[1].split("</ul>")[0]
        return [*map(self.strip, re.findall("<li>(.*?)</li>", section))]

    def means(self, corner, result):
        cells = {key[1]: x for key, x in self.cells.items() if key[::2] == (corner, result)}
        return {label: to_numbers(re.fullmatch(INTERVAL, x).groups()) for label, x in cells.items()}


def to_numbers(texts):
    return [float(text.replace(",", "")) for text in texts]


def fit(factors, simulate, runs=36, quantities=None, seed=1, **rules):
    quantities = quantities or {"a": (0, 1), "b": (-1, 1)}
    design = pydcd.design(factors, quantities, runs, exact=False, effort=0.05, seed=seed, **rules)
    table = design.study()
    results = simulate(table.assign(**{name: table[name].cat.codes for name in factors}))
    return pydcd.fit(pydcd.add_results(design, table.assign(**results)), [*results])


def check_leaders(page, result, sentence):
    corner = re.match(r"By (.*?), the|Choose (.*?) together", sentence)
    means = page.means(corner[1] or corner[2], result)
    pattern = rf"(lowest|highest) mean {result} (?:is|may be) that of (.*?), {INTERVAL}"
    found = re.findall(pattern + rf"(?:\. Next is (.*?), with {INTERVAL})?", sentence)
    assert found
    for side, label, *own, second, lead, low, high in found:
        sign = 1 if side == "lowest" else -1
        slack = max(x[2] - x[1] for x in means.values()) / 3  # for rounding
        assert means[label] == to_numbers(own)
        assert all(sign * (x[0] - means[label][0]) >= -slack for x in means.values())
        if second:
            lead, low, high = to_numbers([lead, low, high])
            assert low >= 0
            assert sign * (means[second][0] - means[label][0]) == pytest.approx(
                lead, abs=slack + (high - low) / 3
            )
            assert all(
                sign * (x[0] - means[second][0]) >= -slack for k, x in means.items() if k != label
            )


@pytest.mark.parametrize("seed", range(6))
def test_every_finding_agrees_with_the_tables(seed, tmp_path):
    rng = np.random.default_rng(seed)

    def simulate(x):
        shifts = rng.normal(size=(3, 1)) + rng.normal(size=(3, 2)) * [0, 1][seed % 2]
        y = (shifts + np.zeros((3, 2)))[x["m"], x["s"]] + rng.normal() * 3 * x["a"] + x["b"] ** 2
        return {"y": y + rng.normal(size=len(y)) * 0.1 * (seed % 3), "z": np.exp(y + x["s"])}

    forbid = [{"m": "C", "s": "v"}] * (seed > 2)
    emulator = fit({"m": [*"ABC"], "s": [*"uv"]}, simulate, seed=seed, forbid=forbid)
    page = Page(emulator, tmp_path)
    for result in "yz":
        for sentence in page.findings(result):
            if sentence.startswith("By their share"):
                for name, share in re.findall(r"[:;] (.*?), (\d+% \(.*?\))", sentence):
                    assert page.cells["input", name, result] == share
            elif sentence.startswith(("By ", "Choose")):
                check_leaders(page, result, sentence)
            elif sentence.startswith("The choice of"):
                for name, bound in re.findall(rf"of (\w+) makes.*? ({NUMBER})", sentence):
                    means = emulator[result].compare(name)["estimate"]
                    assert means.abs().max() <= to_numbers([bound])[0]
            elif found := re.match(
                rf"As (\w) .*? (rises|falls) from ({NUMBER}) .*?to ({NUMBER})\.( |$)", sentence
            ):
                curve = emulator[result].effect(found[1])
                ends = to_numbers(found.group(3, 4))
                assert (curve["low"].iloc[[0, -1]] - 0.01 <= ends).all()
                assert (curve["high"].iloc[[0, -1]] + 0.01 >= ends).all()
                assert "and then" in sentence or (found[2] == "rises") == (ends[1] > ends[0])
            else:
                assert re.match("The emulator is|On average|These runs do not", sentence)


def test_a_forbidden_combination_gives_one_basis(tmp_path):
    """Over its own region C is lowest, since it lacks v. On the shared part it is highest."""
    emulator = fit(
        {"m": [*"ABC"], "s": [*"uv"]},
        lambda x: {"y": x["m"] + 10 * x["s"] + x["a"]},
        forbid=[{"m": "C", "s": "v"}],
    )
    page = Page(emulator, tmp_path)
    means = {label: x[0] for label, x in page.means("m", "y").items()}
    assert means == pytest.approx({"A": 0.5, "B": 1.5, "C": 2.5}, abs=0.02)
    assert "highest mean y is that of C" in page.text
    assert page.text.count("the part that") == 1
    assert "No run may have m = C with s = v." in page.text


def test_factors_that_cross_are_chosen_together(tmp_path):
    table = np.array([[10, 1], [4, 9]])
    factors = {"fluid": [*"AB"], "cycle": ["basic", "ihx"]}
    page = Page(fit(factors, lambda x: {"y": table[x["fluid"], x["cycle"]] + x["b"]}), tmp_path)
    first, *others = page.findings("y")
    assert first.startswith("Choose fluid and cycle together")
    assert re.search(
        r"lowest mean y is that of A with ihx, 1.0.*highest.* A with basic, 10.0", first
    )
    assert not any("lowest" in sentence for sentence in others)
    assert not page.means("fluid", "y")


def test_turns_contrary_levels_and_idle_inputs(tmp_path):
    def simulate(x):
        return {"y": np.array([6, 6, -3])[x["m"]] * x["a"] + 4 * (1 - x["b"] ** 2)}

    page = Page(fit({"m": [*"ABC"], "idle": [*"uv"]}, simulate), tmp_path)
    turning = re.search(
        rf"from ({NUMBER}) to ({NUMBER}) at 0, and then falls to ({NUMBER})", page.text
    )
    assert to_numbers(turning.groups()) == pytest.approx([1.5, 5.5, 1.5], abs=0.05)
    rising = re.search(
        rf"rises from ({NUMBER}) to ({NUMBER}). It goes the other way for C", page.text
    )
    assert to_numbers(rising.groups()) == pytest.approx([8 / 3, 17 / 3], abs=0.05)
    assert "No table is given for idle" in page.text
    assert not page.means("idle", "y")


def test_small_values_keep_their_digits_over_twelve_decades(tmp_path):
    emulator = fit({"m": [*"ABC"]}, lambda x: {"y": 10.0 ** (6 * x["m"]) * (1 + 0.9 * x["a"])})
    means = {label: x[0] for label, x in Page(emulator, tmp_path).means("m", "y").items()}
    assert means == pytest.approx({"A": 1.45, "B": 1.45e6, "C": 1.45e12}, rel=0.05)
    assert pydcd.plots.means(emulator, "m").axes[0].get_xscale() == "log"
    steps = fit({"m": 2}, lambda x: {"y": x["a"] + x["m"]}, 12, {"a": (-0.9, 0.9)}).effect("a")["a"]
    assert steps[10] == 0


@pytest.fixture(scope="module")
def plates():
    """On the fine mesh the stress is 50 at a wall of 2 for steel, and of 4 for alloy."""

    def simulate(x):
        stress = np.array([1, 2, 9])[x["metal"]] * 100 / x["wall"] * np.array([0.8, 1])[x["mesh"]]
        return {
            "cost": np.array([3, 2, 1])[x["metal"]] * x["wall"],
            "stress": stress,
            "p": x["wall"] ** 2,
            "q": x["wall"] + x["mesh"],
        }

    factors = {"metal": ["steel", "alloy", "tin"], "mesh": ["coarse", "fine"]}
    return fit(factors, simulate, 36, {"wall": (1, 5)}, shares={"mesh": [2, 1]})


def test_a_goal_opens_the_page_with_the_choice(plates, tmp_path):
    goal = {"minimize": "cost", "limits": "stress <= 50", "at": {"mesh": "fine"}}
    page = Page(plates, tmp_path, title="Which <plate>?", **goal)
    assert page.text.startswith("\nWhich <plate>?\nAll that follows is at mesh = fine.")
    assert page.text.index("Choose metal = steel") < page.text.index("The options side by side")
    assert float(page.cells["", "wall", "choice"]) == pytest.approx(2, rel=0.02)
    assert page.cells["", "metal", "second"] == "alloy"
    assert float(page.cells["", "wall", "second"]) == pytest.approx(4, rel=0.02)
    assert "No setting with metal = tin meets the limits" in page.text
    assert page.means("metal", "stress")["steel"][0] == pytest.approx(25 * np.log(5), rel=0.01)
    assert page.cells["input", "mesh", "weights"] == "held at fine"
    assert page.html.count("<img") <= 16
    assert not re.search(r"\w=['\[]|\w\(|pydcd", page.text)


def test_limits_that_nothing_meets_are_said_first_and_one_level_is_no_contest(plates, tmp_path):
    page = Page(plates, tmp_path, minimize="cost", limits="stress <= 5", within="metal == 'tin'")
    assert page.text.index("No setting meets the limits") < page.text.index("Findings for cost")
    assert "Of metal, only tin is left." in page.text
    assert "that of tin" not in page.text
    assert page.cells["input", "mesh", "weights"] == "66.7%, 33.3%"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"title": 5}, "title: 5"),
        ({"minimize": "weight"}, "minimize: 'weight'"),
        ({"by": "metal"}, "there is no goal"),
        ({"at": {"metal": "gold"}}, "at: 'gold'"),
        ({"minimize": "cost", "chance": 2}, "chance: 2"),
    ],
)
def test_an_unclear_request_writes_nothing(plates, tmp_path, arguments, words):
    with pytest.raises(pydcd.InputError, match=words):
        plates.report(tmp_path / "page.html", **arguments)
    assert not [*tmp_path.iterdir()]


def test_a_mixture_has_one_mean_and_its_parts_move_together(tmp_path):
    parts = dict.fromkeys("abc", (0, 1))
    emulator = fit({}, lambda x: {"y": 3 * x["a"]}, 15, parts, constraints="a + b + c == 1")
    page = Page(emulator, tmp_path)
    assert page.means("", "y")["mean"][0] == pytest.approx(1, abs=0.03)
    assert re.search("As b goes .*? are tied to it follow, the mean y falls", page.text)
