"""Installing the core from R, and which Python it then runs in."""

import os
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT, need_r, run

import pydcd

WHICH = "invisible(rdcd::dcd_plan(2)); cat(reticulate::py_config()$python)"
REFUSAL = "cat(tryCatch(rdcd::dcd_plan(2), dcd_setup_error = conditionMessage))"


def environment_at(folder, with_core):
    """An environment that borrows this one's libraries, or has none."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    if with_core:
        lend_libraries(folder)
    return folder / "bin/python"


def lend_libraries(folder):
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join([str(ROOT), *filter(None, sys.path)]))


@pytest.fixture
def user(with_rdcd, tmp_path):
    """Runs R in a folder like the clone after `make demo`."""
    environment_at(tmp_path / ".venv", False)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    usual = {**with_rdcd, "WORKON_HOME": str(tmp_path / "environments")}
    del usual["RETICULATE_PYTHON"]

    def r(code, **more):
        settings = {**usual, **{name: str(value) for name, value in more.items()}}
        return run("Rscript", "-e", f"options(warn = 2); {code}", cwd=tmp_path, env=settings)

    return r


def test_ours_is_chosen_unless_the_user_chose_another(user, tmp_path):
    ours = environment_at(tmp_path / "environments/r-pydcd", True)
    other = environment_at(tmp_path / "other", True)
    assert user(WHICH, VIRTUAL_ENV=tmp_path / ".venv").split()[0] == str(ours)
    assert user(WHICH, RETICULATE_PYTHON=other).split()[0] == str(other)
    assert user(f'reticulate::use_python("{other}", required = TRUE); {WHICH}').split()[0] == str(
        other
    )
    refusal = user(REFUSAL, RETICULATE_PYTHON=tmp_path / ".venv/bin/python")
    assert str(tmp_path / ".venv/bin/python") in refusal
    assert ("RETICULATE_PYTHON" in refusal, "install_pydcd" in refusal) == (True, False)


def stand_in_project(folder, version, text):
    """A git repository that pip builds in a moment."""
    (folder / "pydcd/r").mkdir(parents=True, exist_ok=True)
    (folder / "pydcd/__init__.py").write_text(f"__version__ = {version!r}\ntext = {text!r}\n")
    (folder / "pydcd/r/rdcd.py").touch()
    (folder / "pyproject.toml").write_text(
        '[build-system]\nrequires = ["hatchling"]\nbuild-backend = "hatchling.build"\n'
        f'[project]\nname = "pydcd"\nversion = "{version}"\n'
    )
    who = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*who, "commit", "-m", text]):
        run("git", *command, cwd=folder)


def test_installing_again_upgrades_and_an_old_core_is_refused(user, tmp_path):
    (stubs := tmp_path / "stubs").mkdir()
    (stubs / "python3").write_text("#!/bin/sh\necho Get Python from the Store; exit 49\n")
    (stubs / "python3").chmod(0o755)
    path = os.pathsep.join([str(stubs), os.path.dirname(sys.executable), os.environ["PATH"]])
    for text in ("first", "second"):
        stand_in_project(project := tmp_path / "project", "0.1.0", text)
        user(f'rdcd::install_pydcd("{project.as_uri()}")', PATH=path)
        python = tmp_path / "environments/r-pydcd/bin/python"
        assert run(python, "-I", "-c", "import pydcd; print(pydcd.text)").strip() == text
    lend_libraries(tmp_path / "environments/r-pydcd")  # reticulate wants NumPy
    assert f"0.1.0, and {pydcd.__version__} is needed.\nTo mend this, run install_pydcd" in user(
        REFUSAL
    )


def test_an_older_r_package_is_told_how_to_upgrade(tmp_path):
    need_r("reticulate")
    archive = ["git", "archive", "-o", tmp_path / "old.tar", "4ca5939", "r-bridge"]
    if subprocess.run(archive, cwd=ROOT, capture_output=True).returncode:
        pytest.skip("this copy of the project lacks the history that holds release 5")
    run("tar", "xf", "old.tar", cwd=tmp_path)
    run("R", "CMD", "INSTALL", "-l", ".", "r-bridge", cwd=tmp_path)
    code = """
    library(rdcd, lib.loc = ".")
    cat(tryCatch(dcd(2, 1), dcd_error = conditionMessage))
    """
    assert 'run install.packages("r-bridge"' in run("Rscript", "-e", code, cwd=tmp_path)
