"""SciPy's distributions by name and parameters, which a file can hold though it holds no code."""

import math
import sys
from typing import Any, NamedTuple

from pydcd.common.arguments import is_number

# The only names that a file can have looked up. Any other distribution stays a table.
_FAMILIES = (
    "alpha anglit arcsine argus bernoulli beta betabinom betanbinom betaprime binom boltzmann "
    "bradford burr burr12 cauchy chi chi2 cosine crystalball dgamma dlaplace dpareto_lognorm "
    "dweibull erlang expon exponnorm exponpow exponweib f fatiguelife fisk foldcauchy foldnorm "
    "gamma gausshyper genexpon genextreme gengamma genhalflogistic genhyperbolic geninvgauss "
    "genlogistic gennorm genpareto geom gibrat gompertz gumbel_l gumbel_r halfcauchy halfgennorm "
    "halflogistic halfnorm hypergeom hypsecant invgamma invgauss invweibull irwinhall jf_skew_t "
    "johnsonsb johnsonsu kappa3 kappa4 ksone kstwo kstwobign landau laplace laplace_asymmetric "
    "levy levy_l loggamma logistic loglaplace lognorm logser loguniform lomax maxwell mielke "
    "moyal nakagami nbinom ncf nchypergeom_fisher nchypergeom_wallenius nct ncx2 nhypergeom norm "
    "norminvgauss pareto pearson3 planck poisson powerlaw powerlognorm powernorm randint rayleigh "
    "rdist recipinvgauss reciprocal rel_breitwigner rice semicircular skellam skewcauchy skewnorm "
    "studentized_range t trapezoid triang truncexpon truncnorm truncpareto truncweibull_min "
    "tukeylambda uniform vonmises vonmises_line wald weibull_max weibull_min wrapcauchy yulesimon "
    "zipf zipfian "
)


class NamedDistribution(NamedTuple):
    """A family of scipy.stats, and its parameters by SciPy's names."""

    name: str
    parameters: tuple[tuple[str, float], ...]

    def freeze(self) -> Any:
        """SciPy's distribution, or None if the name or the parameters are not known."""
        from scipy import stats

        if self.name not in _FAMILIES.split() or not hasattr(stats, self.name):
            return None
        try:
            return getattr(stats, self.name)(**dict(self.parameters))
        except TypeError:
            return None


def name_distribution(distribution: Any) -> NamedDistribution | None:
    """The name and parameters of one of SciPy's own distributions, frozen or not."""
    stats = sys.modules.get("scipy.stats")
    if stats is None:
        return None
    if type(distribution) is getattr(stats, "Normal", None):
        return _with_parameters("norm", {"loc": distribution.mu, "scale": distribution.sigma})
    if type(distribution) is getattr(stats, "Uniform", None):
        width = distribution.b - distribution.a
        return _with_parameters("uniform", {"loc": distribution.a, "scale": width})
    family = getattr(distribution, "dist", distribution)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        return None
    if family.name not in _FAMILIES.split():
        return None
    if type(family) is not type(getattr(stats, family.name)):  # a user's own, under SciPy's name
        return None
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, getattr(distribution, "args", ()), strict=False))
    return _with_parameters(family.name, given | getattr(distribution, "kwds", {}))


def _with_parameters(name: str, parameters: dict[str, Any]) -> NamedDistribution | None:
    if not all(is_number(value) and not math.isnan(value) for value in parameters.values()):
        return None
    return NamedDistribution(name, tuple((key, float(x)) for key, x in parameters.items()))
