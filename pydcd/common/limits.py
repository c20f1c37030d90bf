"""Size limits. docs/api.md and docs/files.md list them."""

from pydcd.common.errors import InputError

MAX_CELLS = 50_000_000
MAX_FACTORS = 256
MAX_LEVELS = 100_000
MAX_QUANTITIES = 100_000
MAX_VALUES = 1_000_000
MAX_COUPLED_SETS = 50_000
MAX_CONSTRAINTS = 500
MAX_NAMED_COMBINATIONS = 100_000  # of the factors that constraints name
MAX_REGIONS = 1_000
MAX_CANDIDATES = 5_000_000  # rows
MAX_DECIDING_COMBINATIONS = 10_000  # of the factors on which a run's choice of rows depends
MAX_RUNS_FROM_TABLE = 2_000  # in one batch
MAX_RUNS_WITH_TABLE = 10_000
MAX_NEAR_RUNS = 200_000
MAX_NEAR_WORK = 50_000_000  # runs times sets and pairs times quantities: some minutes

LARGEST_EXACT_INTEGER = 2**53  # in floating point, and so in R and spreadsheets

MAX_FILE_BYTES = 2**30
MAX_TEXT_ROWS = 10_000_000
MAX_UNPACKED_BYTES = 2**29
MAX_NESTING = 64


def check_cells(runs: int, columns: int, argument: str = "runs") -> None:
    """Refuse a table that is too large, before any memory is taken."""
    if runs * columns > MAX_CELLS:
        raise InputError(
            f"{argument}: {runs:,} runs of {columns:,} columns exceed the limit of "
            f"{MAX_CELLS:,} cells. Ask for fewer runs, factors or levels."
        )


def check_near_size(runs: int, sets: int, quantities: int) -> None:
    """Refuse a nearly coupled design whose search would take too long."""
    if runs > MAX_NEAR_RUNS or runs * sets * quantities > MAX_NEAR_WORK:
        raise InputError(
            f"runs: {runs:,} runs of {quantities:,} quantities and {sets:,} sets of factors are "
            f"past the limit for a nearly coupled design: {MAX_NEAR_RUNS:,} runs, and a product of "
            f"{MAX_NEAR_WORK:,}. Ask for fewer, or for an exact design, which may be larger."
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
