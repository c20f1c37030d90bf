"""The examples in the README and the manual, and the vignettes."""

import os
import re
import shutil
import sys
from itertools import pairwise
from pathlib import Path

import pytest
from conftest import ROOT, need_r, needs_posix, run

import pydcd

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
VIGNETTES = sorted(
    {*ROOT.glob("vignettes/*.py"), *ROOT.glob("vignettes/*.Rmd")} - {ROOT / "vignettes/render.py"}
)
RUNNERS = {
    "python": [sys.executable, "-W", "error::UserWarning"],
    "sh": ["bash", "-e"],  # these blocks must work in cmd.exe too
    "bash": ["bash", "-e"],
    "r": ["Rscript"],
}


def with_our_command():
    """An environment in which the shell finds this Python's pydcd."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return {**os.environ, "PATH": path}


def fenced(path):
    """Each block's language and content."""
    return re.findall(r"^```\{?(\w*).*?\n(.*?)^```", path.read_text("utf-8"), re.M | re.S)


def examples(page, language):
    """A page's code in one language, and the outputs that it shows for that code."""
    blocks = fenced(page)
    code = "".join(text for kind, text in blocks if kind == language)
    shown = [
        text
        for (before, _), (kind, text) in pairwise(blocks)
        if (before, kind) == (language, "text")
    ]
    # .ci/run runs the demo and the tests.
    return re.sub(r"^(make (demo|test)\b|python -m pip ).*", "", code, flags=re.M), shown


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in RUNNERS if examples(page, language)[0]],
    ids=lambda value: getattr(value, "stem", value),
)
def test_examples_print_what_the_page_shows(page, language, tmp_path, request):
    code, shown = examples(page, language)
    environment = with_our_command()
    if "pydcd.r." in code:
        request.getfixturevalue("r")
        need_r("lhs")
    if "install_pydcd" in code:
        need_r("reticulate")
        environment.update(new_user(tmp_path))
        del environment["RETICULATE_PYTHON"]
    elif language == "r":
        environment = request.getfixturevalue("with_rdcd")
    (tmp_path / "example").write_text(code, "utf-8")
    if os.name == "nt" and language == "bash":
        pytest.skip("it needs a POSIX shell")
    if os.name == "nt" and language == "sh":
        checked = re.sub("(?m)^pydcd.*", r"\g<0>\nif errorlevel 1 exit 1", code)
        (tmp_path / "example.cmd").write_text(checked)
        printed = run("cmd", "/c", "example.cmd", cwd=tmp_path, env=environment)
    else:
        printed = run(*RUNNERS[language], "example", cwd=tmp_path, env=environment)
    for output in shown:
        assert output in printed


@needs_posix("Bash")
def test_the_job_loop_runs_a_second_batch_too(tmp_path):
    first = next(text for _, text in fenced(ROOT / "docs/studies.md") if "mkdir jobs" in text)
    augment = "pydcd augment array.json -n 4 --seed 1 -o array.json -f --new-runs array.csv\n"
    second = first[first.index("for N in") :].replace("seq 8", "seq 9 12")
    run("bash", "-ec", first + augment + second, cwd=tmp_path, env=with_our_command())
    study = pydcd.load(tmp_path / "array.json").study()
    assert study["batch"].tolist() == [1] * 8 + [2] * 4
    assert study["status"].tolist() == ["failed" if x > 45 else "done" for x in study["load"]]
    done = study.query("status == 'done'")
    assert done["stress"].tolist() == pytest.approx((2 * done["load"]).tolist(), rel=1e-5)


def new_user(folder):
    """A copy of the project, and empty places to install it."""
    for name in ("pydcd", "r-bridge"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    (library := folder / "library").mkdir()
    libraries = os.pathsep.join(filter(None, [str(library), os.environ.get("R_LIBS")]))
    return {"R_LIBS": libraries, "WORKON_HOME": str(folder / "environments")}


@pytest.mark.parametrize("page", [*PAGES, *ROOT.glob("vignettes/*.md")], ids=lambda page: page.stem)
def test_every_block_is_of_a_kind_that_runs_and_links_resolve(page):
    assert {kind for kind, _ in fenced(page)} <= {*RUNNERS, "text"}
    for target, anchor in re.findall(r"\]\(([\w./-]+)#?([\w-]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall("^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("source", VIGNETTES, ids=lambda source: source.stem)
def test_vignettes_run_and_their_markdown_is_current(source, tmp_path):
    if source.suffix == ".Rmd":
        need_r("reticulate", "knitr", "lhs", "tgp")
    run(sys.executable, ROOT / "vignettes/render.py", "--into", tmp_path, source)
    fresh = (tmp_path / f"{source.stem}.md").read_text("utf-8")

    def without_output(text):  # which varies with the processor and with R's packages
        text = re.sub(r"^```text\n.*?^```|^#>[^\n]*", "", text, flags=re.M | re.S)
        return re.sub(r"```\s*r?", "", text).split()

    assert without_output(fresh) == without_output(source.with_suffix(".md").read_text("utf-8"))
    errors = [float(text) for text in re.findall(r"RMSE: ([\d.]+(?:e-?\d+)?)", fresh)]
    if "emulator" in source.stem:
        assert max(errors) < 0.1
    if source.stem == "study":
        assert max(errors[1:]) < 0.7 * errors[0]
