"""Kernels run even if numba's cache fails, or its undocumented parts change."""

import os
import sys

import pytest
from conftest import needs_posix, run

KERNEL = """
from pydcd.common.jit import entry, inner

@inner
def double(x):
    return 2 * x

@entry
def answer(x):
    return double(x)
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
"""
NO_OPTION = """
from numba.core import cpu
cpu.CPUTargetOptions = object
"""
NO_EVENTS = """
import numba.core
numba.core.event = object()
"""


@pytest.fixture
def answer(tmp_path):
    """Calls a kernel in a new process with a cache of its own, after some other code."""
    folder = tmp_path / "package/kernels"
    folder.mkdir(parents=True)
    (folder / "kernel.py").write_text(KERNEL)
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def call(first=""):
        code = f"{first}\nimport kernel\nprint(kernel.answer(21))"
        return int(run(sys.executable, "-B", "-c", code, cwd=folder, env=env))

    return call


@pytest.mark.parametrize(
    "fault",
    [pytest.param(FULL_DISK, marks=needs_posix("file size limits")), NO_OPTION, NO_EVENTS],
    ids=["disk", "option", "event"],
)
def test_a_kernel_runs_despite(answer, fault):
    assert answer(fault) == 42


def test_a_damaged_cache_is_passed_over(answer, tmp_path):
    answer()
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert answer() == 42


STUDY = """
import pydcd
from pydcd.common import jit

for factors, quantities in [([2, 3], 4), ([], 3), ([2], 1)]:
    for constraints in (None, "x1 < 0.8"):
        size = factors, quantities, 13
        design = pydcd.design(*size, exact=False, constraints=constraints, effort=0.1, seed=1)
        for count in (5, 1):
            design = pydcd.augment(design, count, effort=0.1, seed=1)
        pydcd.optimize(design, effort=0.1, seed=1)
print(max(len(kernel.signatures) for kernel in jit._entries))
"""


def test_a_study_compiles_each_kernel_once():
    """An array in another memory order would make numba compile for ten seconds more."""
    assert run(sys.executable, "-W", "ignore", "-c", STUDY).split() == ["1"]
