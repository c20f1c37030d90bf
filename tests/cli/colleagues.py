"""Runs commands at once as other users, and prints each one's exit code and messages as JSON.

It imports first and forks then, since other users may be unable to read the interpreter's files.
"""

import io
import json
import os
import signal
import sys
import tempfile
from contextlib import chdir, redirect_stderr

import pydcd
from pydcd.cli import study_commands
from pydcd.cli.main import main


def import_everything():
    with tempfile.TemporaryDirectory() as folder, chdir(folder), redirect_stderr(io.StringIO()):
        pydcd.design([2], 1, 2, criterion=None, seed=1).save("study.json", study=True)
        with open("job.csv", "w") as job:
            job.write("run,y\n1,1.5\n")
        assert main(["results", "study.json", "job.csv"]) == 0


def run_as(line, user, groups, umask, is_killed=False):
    os.setgroups(groups)
    os.setgid(user)
    os.setuid(user)
    os.umask(umask)
    if is_killed:
        study_commands.with_results = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
    return main(line.split())


def start(job, gate):
    messages, writing = os.pipe()
    child = os.fork()
    if not child:
        try:
            signal.alarm(120)  # a command that hangs must not outlive the test
            os.dup2(writing, 1)  # a command that cannot write prints its runs
            os.dup2(writing, 2)
            os.read(gate, 1)
            os._exit(run_as(**job))
        finally:
            os._exit(99)
    os.close(writing)
    return child, messages


def finish(child, messages):
    with open(messages) as stream:
        said = stream.read()
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), said


if __name__ == "__main__":
    import_everything()
    outcomes = []
    for jobs in json.loads(sys.argv[1]):
        gate, opening = os.pipe()
        children = [start(job, gate) for job in jobs]
        os.write(opening, b"." * len(jobs))
        outcomes += [finish(*child) for child in children]
    print(json.dumps(outcomes))
