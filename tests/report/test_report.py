"""The report's sentences against a known simulator, and its page in a real browser."""

import json
import os
import re
import shutil
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import unquote

import numpy as np
import pytest
from conftest import missing, run

import pydcd
from pydcd.report.numbers import Digits, spell_step

LABELS = ["<script>alert(1)</script>", "$x^2 and a label that is far too long for a phone$"]
# It shows the page on a phone's screen, and notes what the browser made of it.
PHONE = """<link rel="icon" href="data:,">
<iframe src="page.html" width="360" onload="const page = this.contentDocument;
  document.body.textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: [...page.images].map(image => image.naturalWidth),
    scripts: page.scripts.length,
    labels: [...page.querySelectorAll('td:first-child')].map(cell => escape(cell.textContent))
  })"></iframe>"""


def stress(runs):
    """The means are 90, 80 and 108. M1 is lowest below a load of 20, and M2 above."""
    slope = runs["material"].map({"M1": 3, "M2": 2, "M3": 3}).astype(float)
    return slope * runs["load"] + runs["material"].map({"M1": 0, "M2": 20, "M3": 18}).astype(float)


@pytest.fixture(scope="module")
def study():
    factors = {"material": ["M1", "M2", "M3"], "finish": LABELS}
    design = pydcd.design(factors, {"load": (10, 50)}, 24, effort=0.1, seed=1)
    noise = np.random.default_rng(1).normal(size=24)
    runs = design.study().assign(stress=stress, noise=noise, exit_code=np.arange(24) % 2)
    return pydcd.add_results(design, runs)


@pytest.fixture(scope="module")
def page(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "page.html"
    runs = study.study()
    runs["stress"] += 5 * runs["finish"].cat.codes  # so that its labels get a table
    emulator = pydcd.fit(
        runs, "stress", qualitative=["material", "finish"], quantitative={"load": (10, 50)}
    )
    emulator.report(path, title=LABELS[0], minimize="stress")
    return path


def test_the_text_opens_with_true_findings_for_each_result(study, shell):
    study.save("s.json")
    code, printed, _ = shell("report s.json")
    assert code == 0
    sections = "Findings for stress|Findings for noise|Which inputs matter"
    _, of_stress, of_noise, rest = re.split(sections, " ".join(printed.split()))
    interval = r"(\S+) \((\S+) to (\S+)\)"
    for side, label, truths in (("lowest", "M2", (80, 10)), ("highest", "M3", (108, 18))):
        pattern = rf"{side} mean stress is that of {label}, {interval}. Next is M1, with {interval}"
        found = np.reshape(re.search(pattern, of_stress).groups(), (2, 3)).astype(float)
        for (estimate, low, high), truth in zip(found, truths, strict=True):
            assert truth - 0.1 < low <= estimate <= high < truth + 0.1
            assert low <= truth <= high
    assert re.search(
        r"load goes from 10 to 50, the mean stress rises from 39.3\d* to 146.0", of_stress
    )
    assert "lowest stress depends on load: M1 from 10 to 18; M2 from 22 to 50." in of_stress
    assert "finish makes next to no difference" in of_stress
    assert "Caution" not in of_stress
    assert "Do not rely on these findings" in of_noise
    assert "is that of" not in of_noise
    assert "do not show which inputs matter" in of_noise
    assert "not adjusted for multiple comparisons" in rest
    assert "also holds exit_code, which this report does not cover" in rest
    assert "Find out why noise is hard to predict" in rest


def test_levels_that_are_numbers_are_named(shell):
    design = pydcd.design({"grade": [1, 2, 3, 4, 5, 6]}, 1, 30, effort=0.1, seed=1)
    runs = design.study().assign(y=lambda x: (x["grade"].astype(int) - 3.2) ** 2 + x["x1"])
    runs.loc[0, ["y", "status"]] = np.nan, "failed"
    runs.loc[1, "y"] = np.nan
    with pytest.warns(pydcd.DesignWarning):
        pydcd.augment(pydcd.add_results(design, runs), 2, effort=0.1, seed=1).save("s.json")
    printed = shell("report s.json")[1]
    assert "the lowest mean y is that of grade 3, 0.5" in printed
    means = re.findall(r"^grade (\d) +(\S+) \(", printed, re.M)
    truth = {str(k): (k - 3.2) ** 2 + 0.5 for k in range(1, 7)}
    assert {label: float(mean) for label, mean in means} == pytest.approx(truth, abs=0.02)
    assert "The simulator failed in run 1." in printed
    assert "Run the 3 planned runs" in printed


def test_the_command_writes_a_page_and_replaces_none_unasked(study, shell):
    study.save("s.json")
    Path("a.html").write_text("mine")
    assert shell("report s.json -o a.html")[0] == 2
    assert Path("a.html").read_text() == "mine"
    assert "End it in .html" in shell("report s.json -o s.json --force")[2]
    assert shell("report s.json --result stress --level 0.8 -o a.html --force")[0] == 0
    assert "its 80% interval" in Path("a.html").read_text("utf-8")


def test_without_matplotlib_the_page_says_why_it_has_no_plots(study, tmp_path):
    study.save(tmp_path / "s.json")
    code = "import sys, pydcd; sys.modules['matplotlib'] = None\n"
    run(sys.executable, "-c", code + "pydcd.fit('s.json', 'stress').report('a.html')", cwd=tmp_path)
    text = (tmp_path / "a.html").read_text("utf-8")
    assert "matplotlib is not installed" in text
    assert "<img" not in text
    assert "lowest mean stress is that of M2" in text


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((12.04, 9.06, 15.01), "12.0 (9.0 to 15.1)"),
        ((1234.5, 1190, 1281), "1,230 (1,190 to 1,290)"),
        ((-0.001, -0.52, 0.52), "0.0 (-0.6 to 0.6)"),
        ((2.52e-9, 2.11e-9, 2.93e-9), "2.5e-09 (2.1e-09 to 3.0e-09)"),
    ],
)
def test_rounding_never_narrows_an_interval(numbers, text):
    assert str(Digits(abs(numbers[0]), abs(numbers[0])).round(*numbers)) == text


def open_in_browser(folder):
    """What the phone saw, the paths that were requested, and the console's messages."""
    browser = shutil.which("chromium") or missing("Chromium is not installed")
    requested = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            requested.append(self.path)

    (folder / "index.html").write_text(PHONE)
    options = ["--headless", "--dump-dom", "--enable-logging=stderr", "--disable-gpu"]
    options += [f"--user-data-dir={folder / 'profile'}", "--disable-dev-shm-usage"]
    options += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium has none for root
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        command = [browser, *options, f"http://127.0.0.1:{server.server_port}/"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
        server.shutdown()
    seen = json.loads(re.search("<body>(.*)</body>", done.stdout)[1])
    return seen, requested, re.findall(".*CONSOLE.*", done.stderr)


@pytest.mark.skipif(os.name == "nt", reason="it needs Chromium")
def test_the_page_loads_on_a_phone_with_no_request_and_no_error(page, tmp_path):
    seen, requested, messages = open_in_browser(page.parent)
    assert (requested, messages) == (["/", "/page.html"], [])
    assert (seen["overflow"], seen["scripts"]) == (0, 0)
    assert len(seen["images"]) == 2
    assert min(seen["images"]) > 0
    assert set(LABELS) <= set(map(unquote, seen["labels"]))

    # The same checks notice a page that is at fault.
    faulty = page.read_text("utf-8").replace("<h1>", '<img src="x.png"><hr width="900"><h1>')
    (tmp_path / "page.html").write_text(faulty, "utf-8")
    seen, _, messages = open_in_browser(tmp_path)
    assert seen["overflow"] > 0
    assert "x.png" in messages[0]


@pytest.mark.parametrize(
    ("low", "high", "spelled"),
    [
        (101300, 101400, ["101300", "101350", "101400"]),
        (1.7e9, 1.7e9 + 60, ["1700000000", "1700000030", "1700000060"]),
        (0.0114, 0.98123, ["0.0114", "0.496", "0.981"]),
        (-2e-9, 0, ["-2e-09", "-1e-09", "0"]),
    ],
)
def test_steps_keep_the_digits_that_tell_them_apart(low, high, spelled):
    steps = np.linspace(low, high, 21)
    assert [spell_step(step, steps) for step in steps[::10]] == spelled


def test_a_lead_that_only_a_rule_ends_is_said_to_be_so(shell):
    rule = "c != 'none' or a <= 0.6"
    factors = {"c": ["none", "air", "water"]}
    design = pydcd.design(factors, {"a": (0, 1)}, 18, exact=False, constraints=rule, seed=1)
    runs = design.study()
    pydcd.add_results(design, runs.assign(y=runs["a"] - runs["c"].cat.codes)).save("s.json")
    text = " ".join(shell("report s.json")[1].split())
    assert re.search(r"highest y depends on a: none from [^;]*; air [^T]*The study's rules", text)
    assert "too close to call" not in text
