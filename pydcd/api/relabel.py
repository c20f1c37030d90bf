"""`relabel`: the same runs under other names, labels and scales."""

from pydcd.core.argument_types import Columns, Qualitative, Quantitative, TableLike
from pydcd.core.design import Design
from pydcd.core.relabelling.arguments import parse_new_factors, parse_new_scales
from pydcd.core.relabelling.study import relabel_study
from pydcd.tables.runs.sources import read_study


def relabel(
    design: Design | TableLike,
    qualitative: Qualitative | Columns | None = None,
    quantitative: Quantitative | Columns | None = None,
) -> Design:
    """Give a design other names, labels and scales, such as a construction its real units.

    Parameters
    ----------
    design : Design, or the path of a saved one
    qualitative, quantitative : mappings or lists, optional
        As in `design`, with an entry for each input in the design's order, and labels in the order
        of its levels. A name alone, or None for its entry, keeps the labels or the scale. If only
        the design's own names are used, they are matched by name, and some may be left out.

    Returns
    -------
    Design
        Each run keeps its levels, its probabilities and its results. Rules get the new names.

    Raises
    ------
    InputError
        If that would change the meaning of a rule, or of a run that has been made: by a new scale,
        or by a label that passes to another level.

    Examples
    --------
    >>> from pydcd.constructions import construction1
    >>> real = relabel(construction1(2, 1, 1), {"alloy": ["steel", "iron"]}, {"load": (10, 50)})
    >>> sorted(real.to_frame()["load"])
    [15.0, 25.0, 35.0, 45.0]
    """
    study = read_study(design, "design").study
    factors = parse_new_factors(study.inputs, qualitative)
    scales = parse_new_scales(study.inputs, quantitative)
    return Design(relabel_study(study, factors, scales))
