"""Reading many files of results as one: all of them or none, with each remark said once."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from pydcd.common.errors import InputError, collect_warnings, warn
from pydcd.common.wording import counted, listing

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".rds", *_JSON_SUFFIXES)
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_HIDDEN = (".", "~$")  # the second is what Excel keeps beside an open workbook
_Read = TypeVar("_Read")


class NoResultsError(InputError):
    """A file is sound, but holds no results."""


def list_files(
    paths: Iterable[str | os.PathLike[str]], study_files: Sequence[object]
) -> dict[str, bool]:
    """The files, each once, with a folder's tables in its place. A study's own are not results.

    Each comes with whether it must hold results. A folder's JSON may as well be a job's settings.
    """
    own = {_resolve(path) for path in study_files if isinstance(path, str | os.PathLike)}
    files = {}
    for path in [os.fspath(path) for path in paths]:
        is_folder = os.path.isdir(os.path.expanduser(path))
        for file in _list_folder(path, own) if is_folder else [path]:
            files[_resolve(file)] = file, not is_folder or _find_suffix(file) not in _JSON_SUFFIXES
    if not files:
        raise InputError("table: there is no file of results. Give at least one.")
    return dict(files.values())


def read_each(
    files: Mapping[str, bool], read: Callable[[str], _Read]
) -> tuple[list[_Read], list[str]]:
    """What is read from each source that can be read, and what is wrong with the others."""
    found = []
    errors = defaultdict(list)
    remarks = defaultdict(list)
    for name, must_hold_results in files.items():
        with collect_warnings() as messages:
            try:
                found.append(read(name))
            except InputError as error:
                if must_hold_results or not isinstance(error, NoResultsError):
                    errors[_split_off_name(str(error), name)].append(name)
                else:
                    messages.append(f"{name}: left unread{str(error).removeprefix(name)}")
        for message in messages:
            remarks[_split_off_name(message, name)].append(name)
    for (separator, remark), sources in remarks.items():
        warn(_join_names(sources, separator, remark, most=3))
    return found, [_join_names(named, *cause, most=len(named)) for cause, named in errors.items()]


def refuse_problems(unread: Sequence[str], conflicts: Sequence[str], any_was_read: bool) -> None:
    """One error for all files that could not be read, and all that disagree."""
    problems = [*unread, *conflicts]
    if len(problems) == 1 and not any_was_read:
        raise InputError(problems[0])
    if problems:
        lines = "".join(f"\n  {problem}" for problem in problems)
        on_killed_jobs = " If a job was killed, let its file say so in the columns run and status."
        raise InputError(
            f"No result was added, because of {counted(len(problems), 'problem')}:{lines}\n"
            f"Mend or remove those files, and add the rest.{on_killed_jobs if unread else ''}"
        )


def _resolve(path: str | os.PathLike[str]) -> str:
    """One spelling for each file. A path that cannot be one is left for the reader to refuse."""
    name = os.fspath(path)
    return name if "\x00" in name else os.path.realpath(os.path.expanduser(name))


def _list_folder(folder: str, own: set[str]) -> list[str]:
    try:
        names = sorted(os.listdir(os.path.expanduser(folder)))
    except OSError as error:
        raise InputError(f"{folder}: cannot read it ({error.strerror}). Check the path.") from None
    paths = [os.path.join(folder, name) for name in names if not name.startswith(_HIDDEN)]
    paths = [path for path in paths if _resolve(path) not in own]
    tables = [path for path in paths if _find_suffix(path) in _TABLE_SUFFIXES]
    others = [os.path.basename(path) for path in paths if _find_suffix(path) not in _TABLE_SUFFIXES]
    if not tables:
        raise InputError(
            f"{folder}: no file in this folder ends in {listing(_TABLE_SUFFIXES, 20)}. Name the "
            "files of results themselves."
        )
    if others:
        warn(
            f"{folder}: {counted(len(others), 'entry')} not named as tables went unread "
            f"({listing(others, 3)}). If any holds results, name it too."
        )
    return tables


def _find_suffix(name: str) -> str:
    path = Path(name.lower())
    unpacked = path.with_suffix("") if path.suffix in _PACKED_SUFFIXES else path
    return unpacked.suffix


def _split_off_name(message: str, name: str) -> tuple[str, str]:
    """What must follow the file's name, and the message without that name at its start."""
    return ("", message.removeprefix(name)) if message.startswith(name) else (": ", message)


def _join_names(names: list[str], separator: str, message: str, most: int) -> str:
    return f"{listing(dict.fromkeys(names), most)}{separator}{message}"
