import inspect
import os
import shlex
import shutil
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from pydcd.cli.main import main

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests/data"
OPTIONAL = {"DoE.base", "MaxPro", "SLHD", "EzGP", "LVGP"}  # which Debian lacks
OPTIONAL |= set(os.environ.get("PYDCD_OPTIONAL_R", "").split())
os.environ["MPLBACKEND"] = "agg"
os.environ["RETICULATE_PYTHON"] = sys.executable


needs_dask = pytest.mark.skipif(
    "WINEPREFIX" in os.environ, reason="Dask's cluster does not start under Wine"
)


def needs_posix(what):
    return pytest.mark.skipif(os.name != "posix", reason=f"it needs POSIX {what}")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that ask for R, themselves or through a fixture."""
    for item in items:
        if isinstance(item, pytest.Function):
            fixtures = item._fixtureinfo.name2fixturedefs.values()
            functions = [item.function, *(found[-1].func for found in fixtures)]
            if item.path.parent.name == "r" or any(map(asks_for_r, functions)):
                item.add_marker("touches_r")


@cache
def asks_for_r(function):
    return "need_r(" in inspect.getsource(function)


def missing(reason):
    """Skip, except where the environment promises R."""
    if os.environ.get("PYDCD_REQUIRE_R"):
        pytest.fail(reason)
    pytest.skip(reason)


@cache
def has_r_package(name):
    code = "quit(status = !nzchar(system.file(package = commandArgs(TRUE))))"
    return subprocess.run(["Rscript", "-e", code, name], capture_output=True).returncode == 0


def need_r(*packages):
    if shutil.which("Rscript") is None:
        missing("R is not installed. On Debian: apt-get install r-base-dev")
    for name in packages:
        if not has_r_package(name):
            if name in OPTIONAL:
                pytest.skip(f'{name} is not installed. In R: install.packages("{name}")')
            missing(f"{name} is not installed. On Debian: apt-get install r-cran-{name.lower()}")


def run(*command, **options):
    """The output of a command that must succeed."""
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def own_library_path(monkeypatch):
    """Undo rpy2's change, under which a child Python can load the system's libpython."""
    monkeypatch.setenv("LD_LIBRARY_PATH", os.environ.get("LD_LIBRARY_PATH", ""))


@pytest.fixture(autouse=True)
def close_figures():
    """Matplotlib warns when many are open, which would fail whichever test came next."""
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_raises():
    """A script's background job starts with Ctrl-C ignored, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference():
    if not os.environ.get("PYDCD_TEST_DATA"):
        pytest.skip("PYDCD_TEST_DATA does not name the folder of reference data")
    return Path(os.environ["PYDCD_TEST_DATA"])


@pytest.fixture
def r():
    """A live R, as a function from code to its value."""
    from pydcd.io.r.session import r_session

    need_r()
    try:
        with r_session() as robjects:
            return robjects.r
    except ImportError as error:
        missing(str(error))


@pytest.fixture(scope="session")
def with_rdcd(tmp_path_factory):
    """An environment in which R finds the R package."""
    need_r("reticulate")
    library = tmp_path_factory.mktemp("library")
    run("R", "CMD", "INSTALL", "-l", library, ROOT / "r-bridge")
    libraries = filter(None, [str(library), os.environ.get("R_LIBS")])
    return {**os.environ, "R_LIBS": os.pathsep.join(libraries)}


@pytest.fixture
def shell(capsys, monkeypatch, tmp_path):
    """The command, as a function from a line to its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        return main(shlex.split(line)), *capsys.readouterr()

    return call
