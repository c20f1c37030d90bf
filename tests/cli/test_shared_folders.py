"""Several users who update one study. They are bare numbers, and need no accounts."""

import json
import os
import stat
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import pydcd

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="only root on Linux can act as other users"
)

ANN, BOB, EVE, TEAM = 61001, 61002, 61003, 61000
ACCESS_LIST = "system.posix_acl_access"


@pytest.fixture
def study():
    # Other users cannot enter pytest's own folders.
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder = Path(name)
        os.chown(folder, 0, TEAM)
        folder.chmod(0o770)
        for run in range(1, 25):
            (folder / f"{run}.csv").write_text(f"run,y\n{run},{run}.5\n")
            (folder / f"{run}.csv").chmod(0o644)
        study = folder / "study.json"
        pydcd.design([2], 1, 24, criterion=None, seed=1).save(study, study=True)
        os.chown(study, ANN, TEAM)
        study.chmod(0o660)
        yield study


def job(run, user, umask=0o077, groups=(TEAM,), **faults):
    line = f"results study.json {run}.csv"
    return {"line": line, "user": user, "groups": groups, "umask": umask, **faults}


def run_rounds(study, *rounds):
    """The jobs of a round run at once."""
    command = [sys.executable, Path(__file__).with_name("colleagues.py"), json.dumps(rounds)]
    return json.loads(subprocess.check_output(command, cwd=study.parent))


def read_results(study):
    return pydcd.load(study).study()["y"].dropna().tolist()


def let_in(path, user, attribute=ACCESS_LIST):
    """As `setfacl -m u:USER:rw` does to a private file."""
    entries = [(1, 6, -1), (2, 6, user), (4, 0, -1), (16, 6, -1), (32, 0, -1)]
    packed = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(path, attribute, packed)
    except OSError:
        pytest.skip("this file system has no access lists")
    return packed


def test_two_users_keep_all_their_results(study):
    users = [(ANN, 0o077), (BOB, 0o027), (BOB, 0o077), (ANN, 0o002)]
    jobs = [job(run, *users[run % 4]) for run in range(1, 25)]
    for code, said in run_rounds(study, jobs):
        assert code == 0, said
        assert "cannot be locked" not in said
        assert "could not be kept" not in said
    assert read_results(study) == [run + 0.5 for run in range(1, 25)]
    assert not [*study.parent.glob(".*")]
    assert (study.stat().st_gid, stat.S_IMODE(study.stat().st_mode)) == (TEAM, 0o660)


def test_a_colleague_goes_on_after_a_killed_command(study):
    killed, later = run_rounds(study, [job(1, ANN, is_killed=True)], [job(2, BOB)])
    assert (killed[0], later[0]) == (-9, 0)
    assert "waiting" not in later[1]
    assert read_results(study) == [2.5]


def test_an_access_list_lets_in_the_same_users_afterwards(study):
    os.chown(study, ANN, ANN)
    let_in(study, BOB)
    outcomes = run_rounds(study, [job(1, BOB)], [job(2, ANN)], [job(3, BOB)], [job(4, EVE)])
    assert [code for code, _ in outcomes] == [0, 0, 0, 2]
    assert not any("cannot be locked" in said for _, said in outcomes)
    assert read_results(study) == [1.5, 2.5, 3.5]


def test_saving_keeps_the_owner_and_the_list_and_gains_none(study):
    let_in(study.parent, EVE, "system.posix_acl_default")
    pydcd.load(study).save(study)
    assert ACCESS_LIST not in os.listxattr(study)
    packed = let_in(study, BOB)
    pydcd.load(study).save(study)
    assert os.getxattr(study, ACCESS_LIST) == packed
    assert (study.stat().st_uid, study.stat().st_gid) == (ANN, TEAM)


def test_a_group_that_cannot_be_kept_passes_no_rights_on(study):
    os.chown(study, ANN, EVE)
    ((code, said),) = run_rounds(study, [job(1, ANN)])
    assert code == 0
    assert "its group could not be kept" in said
    assert stat.S_IMODE(study.stat().st_mode) == 0o600


def test_in_a_sticky_folder_only_the_owner_updates(study):
    study.parent.chmod(0o1770)
    other, owner = run_rounds(study, [job(1, BOB)], [job(2, ANN)])
    assert (other[0], owner[0]) == (2, 0)
    assert "sticky bit" in other[1]
    assert read_results(study) == [2.5]
    assert not [path for path in study.parent.iterdir() if path.stat().st_uid == BOB]
