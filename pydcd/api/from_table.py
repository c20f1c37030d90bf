"""`from_table`: someone's runs and results as a study."""

from collections.abc import Sequence

from pydcd.batches.chosen import adopt_table
from pydcd.common.errors import warn
from pydcd.common.wording import listing
from pydcd.core.argument_types import Qualitative, Quantitative, TableLike, When
from pydcd.core.constants import Constant
from pydcd.core.design import Design
from pydcd.io.reading import as_table_of_rows
from pydcd.tables.runs.changed_inputs import GivenInputs
from pydcd.tables.runs.named_columns import find_bare_names


def from_table(
    table: TableLike,
    qualitative: Qualitative | Sequence[str],
    quantitative: Quantitative | Sequence[str],
    *,
    when: When | None = None,
) -> Design:
    """Make a study of runs that were chosen elsewhere, without adding or changing any.

    Parameters
    ----------
    table : DataFrame, path or R object
        A row for each run. Columns called ``run``, ``batch`` and ``status`` are read as a study's.
        Every other column that is no input is kept as a result.
    qualitative, quantitative : mappings, or lists of column names
        As in `design`. A column that is only named gets the levels that it has, or the range from
        its lowest value to its highest, or the few values that it repeats. A warning states these.
    when : mapping of str to text, optional
        As in `design`, for quantities that are blank at some levels.

    Returns
    -------
    Design
        With the lag that the runs have. Those with a numeric result are done.

    Examples
    --------
    >>> runs = {"alloy": ["A", "B", "A"], "load": [12, 30, 47], "stress": [1.5, 4.0, None]}
    >>> from_table(runs, ["alloy"], {"load": (10, 50)}).study()["status"].tolist()
    ['done', 'done', 'planned']
    """
    given = GivenInputs(qualitative, quantitative, when)
    study = adopt_table(as_table_of_rows(table, "table"), given)
    scales = study.inputs.quantitative
    guessed = [
        f"{name} ({'constant' if isinstance(scales[name], Constant) else scales[name]})"
        for name in find_bare_names(quantitative, "quantitative")
    ]
    if guessed:
        warn(
            f"These scales are taken from the table: {listing(guessed, 20)}. Later "
            "batches fill them. To choose others, give each quantity its scale."
        )
    return Design(study)
