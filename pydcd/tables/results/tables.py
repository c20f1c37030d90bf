"""The tables in one source of results, as jobs leave them."""

import re

from pydcd.common.errors import InputError, warn
from pydcd.common.wording import listing
from pydcd.io.json.reading import FORMAT
from pydcd.io.reading import Content, Json, as_table, pause_garbage_collection, read_runs
from pydcd.io.table import Table, table_from_grid
from pydcd.io.text.displays import without_fences
from pydcd.io.text.headed import Keys, split_at_headers
from pydcd.tables.results.files import NoResultsError
from pydcd.tables.results.json_files import parse_values, table_from_values

_KEY_AND_VALUE = re.compile(r"\s*[^\W\d][\w .-]*\s*(=|: )")


def find_tables(content: Content, source: str, keys: Keys, is_named: bool) -> list[Table]:
    """Each table in it, less any row that was cut off. The user may not have `named` it."""
    if isinstance(content, Json):
        return _find_in_json(content, source, keys, is_named)
    if isinstance(content, str):
        with pause_garbage_collection():
            headed = split_at_headers(without_fences(content), source, keys)
            if headed is not None:
                _warn_of_unfinished(source, headed.unfinished)
                return [table_from_grid(grid) for grid in headed.grids]
        _refuse_keys_and_values(content, source)
    return [as_table(read_runs(content, source), source)]


def _find_in_json(content: Json, source: str, keys: Keys, is_named: bool) -> list[Table]:
    values, unfinished = parse_values(content.text, source)
    if values and isinstance(values[0], dict) and values[0].get("format") == FORMAT:
        if not is_named:
            raise NoResultsError(f"{source}: it is a saved design.")
        return [as_table(read_runs(content, source), source)]
    if not values:
        warn(f"{source}: unfinished, as when a job is killed while writing. All of it is left out.")
        return []
    _warn_of_unfinished(source, [unfinished] if unfinished else [])
    table = table_from_values(values, source, keys.run)
    if table is None or not keys.are_among(table.names):
        raise NoResultsError(
            f"{source}: this JSON does not say which runs it is about. Write an object for each "
            f"run, with its number as {keys.run!r}."
        )
    return [table]


def _warn_of_unfinished(source: str, lines: list[int]) -> None:
    if lines:
        warn(
            f"{source}: unfinished, as when a job is killed while writing. The row that stops "
            f"short (line {listing(lines)}) is left out, and its run stays as it was. Run it "
            "again or, if its last cells are blank, write them out."
        )


def _refuse_keys_and_values(text: str, source: str) -> None:
    lines = [line for line in text[:10_000].split("\n") if line.strip() and line[0] not in "#["]
    if lines and all(map(_KEY_AND_VALUE.match, lines)):
        raise InputError(
            f"{source}: it has lines of key=value, which are not read. Write the keys in one row "
            "and the values in the next, as in CSV, or write a JSON object."
        )
