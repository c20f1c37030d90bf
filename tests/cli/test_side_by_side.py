"""Commands that update one file at the same time, are killed, or meet a spreadsheet's save."""

import errno
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import filelock
import pytest

import pydcd
from pydcd.cli import design_commands, study_commands
from pydcd.io import lease


@pytest.fixture(autouse=True)
def design(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    design = pydcd.design([2], 2, 8, seed=1)
    design.save("first.json")
    design.save("study.json", study=True)
    for run in range(1, 9):
        Path(f"job-{run}.csv").write_text(f"run,y\n{run},{run}.5\n")
    return design


def start(line):
    command = [sys.executable, "-m", "pydcd", *line.split()]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("suffix", ["json", "xlsx", "rds", "csv"])
def test_commands_at_once_keep_every_result(design, suffix, shell):
    study = f"study.{suffix}"
    design.save(study, study=True)
    like = "--like first.json" if suffix == "csv" else ""
    with filelock.SoftFileLease(
        f".{study}.lease", lease_duration=60
    ):  # so that all of them do meet
        jobs = [start(f"results {study} job-{run}.csv {like}") for run in range(1, 6)]
        jobs.append(start(f"augment {study} -n 2 --criterion none -o {study} --force {like}"))
        for job in jobs:
            assert "waiting for another command" in job.stderr.readline()
    for job in jobs:
        said = job.communicate()[1]
        assert job.returncode == 0, said
    shell(f"results {study} job-6.csv {like} -o final.json")
    table = pydcd.load("final.json").study()
    assert table["y"][:6].tolist() == [1.5, 2.5, 3.5, 4.5, 5.5, 6.5]
    assert len(table) == 10


def test_a_killed_command_leaves_a_whole_file_and_a_free_lock(shell):
    draw = random.Random(1)
    for run in range(1, 6):
        with filelock.SoftFileLease(LEASE, lease_duration=60, timeout=30):
            job = start(f"results study.json job-{run}.csv")
            job.stderr.readline()
        job.stderr.readline()  # it counts the runs just before it writes
        time.sleep(draw.uniform(0, 0.003))
        job.kill()
        job.communicate()
        assert pydcd.load("study.json").runs == 8
    assert shell("results study.json job-*.csv")[0] == 0


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize(
    ("module", "step", "line", "runs"),
    [
        (study_commands, "with_results", "results {0} job-1.csv", 8),
        (design_commands, "augment", "augment {0} -n 2 -o {0} --force", 10),
    ],
)
def test_a_file_that_changed_is_not_overwritten(
    design, shell, monkeypatch, suffix, module, step, line, runs
):
    study = Path(f"study.{suffix}")
    design.save(study, study=True)
    pydcd.add_results(design, "job-2.csv").save(f"theirs.{suffix}")
    theirs = Path(f"theirs.{suffix}").read_bytes()
    work = getattr(module, step)

    def work_while_a_spreadsheet_saves(*arguments, **options):
        study.write_bytes(theirs)
        return work(*arguments, **options)

    monkeypatch.setattr(module, step, work_while_a_spreadsheet_saves)
    code, _, said = shell(line.format(study))
    (aside,) = Path().glob("study-unsaved-*")
    assert code == 2
    assert "it changed while this command ran" in said
    assert aside.name in said
    assert study.read_bytes() == theirs
    assert pydcd.load(aside).runs == runs


def test_a_file_system_without_locks_gets_a_warning(shell, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.SoftFileLease, "acquire", refuse)
    code, _, said = shell("results study.json job-1.csv")
    assert code == 0
    assert "cannot be locked (No locks available)" in said
    assert pydcd.load("study.json").study()["y"][0] == 1.5


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_file_that_is_held_open_loses_nothing(design, shell, monkeypatch, suffix):
    study = Path(f"study.{suffix}")
    design.save(study, study=True)

    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    if sys.platform != "win32":  # elsewhere an open file can be replaced
        monkeypatch.setattr(Path, "replace", refuse)
    with study.open("rb"):
        code, _, said = shell(f"results {study} job-1.csv")
    (aside,) = Path().glob("study-unsaved-*")
    assert code == 2
    assert "another program holds it open" in said
    assert "y" not in pydcd.load(study).study()
    assert pydcd.load(aside).study()["y"][0] == 1.5


LEASE = Path(".study.json.lease")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such thing")


def do_meanwhile(monkeypatch, action):
    """Let something happen while `pydcd results` holds the study."""
    work = study_commands.with_results

    def work_after_it(*arguments):
        action()
        return work(*arguments)

    monkeypatch.setattr(study_commands, "with_results", work_after_it)


@pytest.mark.parametrize("left", ["by another node", "empty", "cut off"])
def test_an_abandoned_lease_does_not_block_for_good(shell, monkeypatch, left):
    monkeypatch.setattr(lease, "_SECONDS", 0.2)
    with monkeypatch.context() as patch:
        patch.setattr("socket.gethostname", lambda: "another-node")
        with filelock.SoftFileLease(LEASE, lease_duration=0.2):
            record = LEASE.read_bytes()
    LEASE.write_bytes({"by another node": record, "empty": b"", "cut off": record[:9]}[left])
    code, _, said = shell("results study.json job-1.csv")
    assert code == 0
    assert said.count("waiting for another command") == 1
    assert pydcd.load("study.json").study()["y"][0] == 1.5
    assert not LEASE.exists()


def test_an_abandoned_lease_that_cannot_be_deleted_is_named(shell, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    LEASE.touch()
    monkeypatch.setattr(lease, "_SECONDS", 0.1)
    monkeypatch.setattr(Path, "unlink", refuse)
    code, _, said = shell("results study.json job-1.csv")
    assert code == 2
    assert f"{LEASE} was left by a command that has stopped" in said


def test_a_slow_command_keeps_its_lease(shell, monkeypatch):
    def try_to_take_it():
        with pytest.raises(filelock.Timeout):
            filelock.SoftFileLease(LEASE, lease_duration=1.5).acquire(timeout=3.5)

    monkeypatch.setattr(lease, "_SECONDS", 1.5)
    do_meanwhile(monkeypatch, try_to_take_it)
    assert shell("results study.json job-1.csv")[0] == 0


@posix_only
@pytest.mark.parametrize("is_taken", [False, True])
def test_a_command_that_lost_its_lease_replaces_nothing(shell, monkeypatch, is_taken):
    theirs = filelock.SoftFileLease(LEASE, lease_duration=60)

    def lose_it():
        LEASE.unlink()
        if is_taken:
            theirs.acquire(timeout=0)

    do_meanwhile(monkeypatch, lose_it)
    code, _, said = shell("results study.json job-1.csv")
    assert LEASE.exists() == is_taken
    theirs.release()
    (aside,) = Path().glob("study-unsaved-*")
    assert code == 2
    assert "lost its lock" in said
    assert "y" not in pydcd.load("study.json").study()
    assert pydcd.load(aside).study()["y"][0] == 1.5


@posix_only
@pytest.mark.parametrize("number", [errno.EPERM, errno.ENOTSUP, errno.ENOSYS])
@pytest.mark.parametrize("is_usual", [False, True])
def test_a_file_system_may_refuse_chmod_and_links(shell, monkeypatch, number, is_usual):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    if not is_usual:
        Path("study.json").chmod(0o750)
    for name in ("chmod", "fchmod", "fchown", "link"):
        monkeypatch.setattr(os, name, refuse)
    code, _, said = shell("results study.json job-1.csv")
    assert code == 0
    assert "cannot be locked" not in said
    assert ("its permissions could not be kept" in said) != is_usual
    assert pydcd.load("study.json").study()["y"][0] == 1.5
