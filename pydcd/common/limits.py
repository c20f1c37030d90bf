"""Size limits. docs/api.md and docs/files.md list them."""

from pydcd.common.errors import InputError

MAX_CELLS = 50_000_000
MAX_FACTORS = 256
MAX_LEVELS = 100_000
MAX_QUANTITIES = 100_000
MAX_COUPLED_SETS = 50_000

MAX_FILE_BYTES = 2**30
MAX_UNPACKED_BYTES = 2**29
MAX_NESTING = 64


def check_cells(runs: int, columns: int, argument: str = "runs") -> None:
    """Refuse a table that is too large, before any memory is taken."""
    if runs * columns > MAX_CELLS:
        raise InputError(
            f"{argument}: {runs:,} runs of {columns:,} columns exceed the limit of "
            f"{MAX_CELLS:,} cells. Ask for fewer runs, factors or levels."
        )


def check_unpacked(size: int, source: str) -> None:
    """Refuse compressed content that grows too large."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source}: it unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20:,} MiB. "
            "Save the table alone, or as uncompressed CSV."
        )


def nesting_error(source: str) -> InputError:
    """The refusal of content that is nested too deeply."""
    return InputError(
        f"{source}: nested deeper than {MAX_NESTING} levels. Give a plain table or design."
    )
