"""Commands that pydcd prints reach the program unchanged, through this system's own shell."""

import json
import re
import subprocess
import sys

import pytest
from conftest import ROOT

from pydcd.common.quoting import join_words

WORDS = ["a + b <= 1", "joint == 'weld'", "x != 1", '3" pipe & tap', "a|b^c", "`my name`", "$HOME"]


@pytest.mark.parametrize("word", [*WORDS, "50%", "my runs\\", "wow!", "", "load=norm(10,2)"])
def test_a_word_survives_the_shell(word, tmp_path):
    (script := tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = join_words([sys.executable, str(script), word, "end"])
    done = subprocess.run(line, shell=True, capture_output=True, text=True, cwd=tmp_path)
    assert json.loads(done.stdout) == [word, "end"]


def test_usual_words_get_the_quotes_that_every_shell_has():
    assert join_words(["--when", "t: joint == 'weld'"]) == "--when \"t: joint == 'weld'\""


def test_no_command_in_a_message_or_the_manual_leans_on_single_quotes():
    files = [*ROOT.glob("pydcd/**/*.py"), *ROOT.glob("r-bridge/R/*.R"), *ROOT.glob("docs/*.md")]
    quoted_word = re.compile(r"(pip (un)?install|pydcd \w+ -)[^\"`\n]* '|`'[^`]*\[\w+\]'`")
    lines = [line for file in files for line in file.read_text("utf-8").splitlines()]
    assert [line for line in lines if quoted_word.search(line)] == []
