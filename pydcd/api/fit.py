"""`fit`: an emulator of one result or several."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pydcd.batches.chosen import adopt_table
from pydcd.common.arguments import resolve_seed
from pydcd.common.errors import InputError, collect_warnings, warn
from pydcd.common.types import Progress, Seed, Workers
from pydcd.core.argument_types import Qualitative, Quantitative, TableLike
from pydcd.core.design import Design
from pydcd.core.study import Study
from pydcd.core.views import with_tracking
from pydcd.emulation.domain import Domain
from pydcd.emulation.emulator import Emulator
from pydcd.emulation.fitting import fit_results
from pydcd.io.reading import as_table_of_rows
from pydcd.io.table import Table
from pydcd.search.options import parse_workers
from pydcd.search.progress import shows_progress
from pydcd.tables.runs.changed_inputs import GivenInputs
from pydcd.tables.runs.named_columns import find_bare_names
from pydcd.tables.runs.sources import open_source, read_study

Pair = Sequence[float | None]


@shows_progress
def fit(
    study: Design | TableLike,
    result: str | Sequence[str] | None = None,
    *,
    qualitative: Qualitative | Sequence[str] | None = None,
    quantitative: Quantitative | Sequence[str] | None = None,
    like: Design | TableLike | None = None,
    bounds: Pair | Mapping[str, Pair] | None = None,
    seed: Seed = None,
    workers: Workers = 1,
    progress: Progress = None,
) -> Emulator:
    """Fit an emulator: a fast statistical stand-in for the simulator. It needs no tuning.

    Parameters
    ----------
    study : Design, DataFrame, path or R object
        The done runs that have the result are used, and a warning counts any others.
    result : str or list of str, optional
        It may be left out if the study has only one that is no id or exit code.
    qualitative, quantitative : mappings, or lists of column names
        The inputs of a plain table, as in `from_table`. Answers average over those that are only
        named as the table has them.
    like : Design, or the path of a saved one, optional
        The study that a table, such as a CSV, belongs to.
    bounds : (low, high), or a mapping of such pairs by result, optional
        What the result cannot pass, with None for an open end. By default the runs decide: they
        may pile up at an extreme, or be counts, or true and false. `(None, None)` lifts that.
    seed : int, optional
        Splits the runs for cross-validation. Without one, a study always gives the same emulator.
    workers, progress
        As in `design`: the workers fit several results side by side. Ctrl-C stops the fit.

    Returns
    -------
    Emulator
        Print it to see how good it is.

    Examples
    --------
    >>> from pydcd import add_results, design
    >>> planned = design({"alloy": ["A", "B"]}, {"load": (10, 50)}, 16, seed=1)
    >>> runs = planned.study()
    >>> done = add_results(planned, runs.assign(stress=runs["load"] ** 2))
    >>> fit(done).predict({"alloy": "A", "load": 30})["estimate"].round().tolist()
    [900.0]
    """
    seed = 0 if seed is None else resolve_seed(seed)
    workers = parse_workers(workers)
    source = _read_source(study, GivenInputs(qualitative, quantitative), like)
    named = [
        *find_bare_names(qualitative, "qualitative"),
        *find_bare_names(quantitative, "quantitative"),
    ]
    domain = Domain.for_study(with_tracking(source), named)
    fits = fit_results(domain, result, seed, bounds, workers)
    for remark in dict.fromkeys(remark for fitted in fits for remark in fitted.list_cautions()):
        warn(remark)
    return Emulator(fits)


def _read_source(source: object, given: GivenInputs, like: object) -> Study:
    if given.qualitative is None and given.quantitative is None:
        found = open_source(source, "study")
        if like is None and isinstance(found, Table) and found.study is None:
            raise InputError(
                "study: a plain table does not say which columns are inputs. Name them in "
                "qualitative and quantitative, or give its design in the argument like."
            )
        return read_study(found, "study", like).study
    if like is not None or given.quantitative is None:
        raise InputError("quantitative: a plain table needs its quantities named, and no like.")
    table = as_table_of_rows(source, "study").without_totals()
    table.warn_of_guesses()
    with collect_warnings():  # about the columns that are not fitted
        factors = [] if given.qualitative is None else given.qualitative
        return adopt_table(replace(table, guesses=()), given._replace(qualitative=factors))
