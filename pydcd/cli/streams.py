"""Standard input, output and error, any of which may be closed or full."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress

from pydcd.common.errors import InputError
from pydcd.core.study import Study
from pydcd.io.reading import Content, as_table, read_content, read_file, read_runs
from pydcd.io.table import Table
from pydcd.tables.runs.own_table import OpenedStudy
from pydcd.tables.runs.sources import read_study


def open_file(file: str) -> Table | Study:
    """What a file holds, or for "-" standard input."""
    source, content = read_source(file)
    return read_runs(content, source)


def read_source(file: str) -> tuple[str, Content]:
    """The name by which messages call a file or standard input, and its content."""
    if file != "-":
        return file, read_file(file)
    if sys.stdin is None:
        raise InputError("standard input is closed. Give a file's name.")
    return "standard input", read_content(sys.stdin.buffer, "standard input")


def open_study(options: Namespace) -> OpenedStudy:
    """The study that a command names, perhaps with --like."""
    return read_study(open_file(options.file), options.file, options.like)


def read_table(file: str) -> Table:
    """A file or standard input as a table, even if it holds a saved design."""
    return as_table(open_file(file), "standard input" if file == "-" else file)


def emit(pieces: Iterable[str]) -> None:
    """Standard output is UTF-8 in any locale, as the files are."""
    if sys.stdout is None:
        raise InputError("standard output is closed. Send it to a file or a terminal.")
    try:
        sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
        sys.stdout.buffer.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the final flush
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(
            f"cannot write to standard output ({error.strerror}). Send it to another place."
        ) from None


def say(message: str) -> None:
    """A message never goes among the data, and losing it changes no exit code."""
    if sys.stderr is not None:
        try:
            print(f"pydcd: {message}", file=sys.stderr)
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
