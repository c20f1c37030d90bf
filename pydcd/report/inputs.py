"""The inputs that every mean rests on, for a reader who has not seen the study."""

from collections.abc import Iterator

import numpy as np

from pydcd.common.wording import listing, spell_values
from pydcd.core.factors import as_list
from pydcd.core.inputs import Inputs
from pydcd.core.restrictions import named_rule
from pydcd.core.scales import Quantiles, Scale
from pydcd.emulation.answers.questions import Held
from pydcd.emulation.domain import Domain
from pydcd.report.blocks import Block, Bullets, Grid, Heading, Paragraph
from pydcd.report.survey import Scope


def describe_scope(domain: Domain, scope: Scope) -> str:
    """What is held fixed or narrowed throughout; or ""."""
    inputs = domain.inputs
    fixed = _name_held(inputs, scope.held)
    narrowing = scope.population.inputs.constraints[len(inputs.constraints) :]
    parts = [f"at {spell_values(fixed)}"] * bool(fixed)
    rules = ("a further rule holds" if x.is_function else x.text for x in narrowing)
    parts += [f"where {' and '.join(rules)}"] * bool(narrowing)
    return f"All that follows is {', and '.join(parts)}." * bool(parts)


def show_inputs(domain: Domain, held: Held) -> Iterator[Block]:
    """Each one's values and weights, and the rules."""
    inputs = domain.inputs
    table = inputs.candidates
    sources = dict.fromkeys(domain.observed, "as the runs have them")
    sources |= dict.fromkeys(
        [*table.factors, *table.quantities] if table else [], "as in the table of cases"
    )
    sources |= {name: f"held at {value}" for name, value in _name_held(inputs, held).items()}
    rows = [["input", "values", "weights"]]
    shares = dict(inputs.restrictions.shares)
    for j, factor in enumerate(inputs.factors):
        weights = listing((f"{100 * x / sum(shares[j]):.3g}%" for x in shares.get(j, ())), 20)
        rows.append(
            [factor.name, listing(factor.labels, 20), sources.get(factor.name, weights or "equal")]
        )
    for quantity in inputs.quantities:
        values, weights = _describe_scale(quantity.scale.tabulated)
        rows.append([quantity.name, values, sources.get(quantity.name, weights)])
    rows += [[constant.name, str(constant.value), "fixed"] for constant in inputs.constants]
    rules = [f"Every run has {constraint}." for constraint in inputs.constraints]
    rules += [f"{inputs.quantity_names[k]} applies only if {text}." for k, text in inputs.when]
    for rule in inputs.restrictions.forbidden:
        named = named_rule(rule, inputs.factors).items()
        parts = (f"{name} = {' or '.join(map(str, as_list(labels)))}" for name, labels in named)
        rules.append(f"No run may have {' with '.join(parts)}.")
    yield Heading("The inputs", 2)
    yield Paragraph(
        "A mean is an average over these. Other ranges or weights would give other means."
    )
    yield Grid(rows, is_text=True)
    yield from [Bullets(rules)] * bool(rules)


def _name_held(inputs: Inputs, held: Held) -> dict[str, str]:
    fixed = {
        inputs.factor_names[j]: str(inputs.factors[j].labels[x]) for j, x in held.levels.items()
    }
    return fixed | {inputs.quantity_names[k]: f"{value:.15g}" for k, value in held.values.items()}


def _describe_scale(scale: Scale) -> tuple[str, str]:
    """Its values, and how they are weighted."""
    if isinstance(scale, Quantiles):
        low, high = scale.quantiles(np.array([0.05, 0.95]))
        return f"90% from {low:.4g} to {high:.4g}", f"by the distribution {scale}"
    values = str(scale).removesuffix(", log scale").removeprefix("values ")
    return values, "even on a log scale" if scale.is_log else "even"
