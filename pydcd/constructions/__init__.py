"""The paper's constructions, unoptimised.

They are here to reproduce and study the paper. For an experiment, use `pydcd.design`.

References
----------
Yang, Lin, Zhou and He, *Doubly Coupled Designs for Computer Experiments with both Qualitative
and Quantitative Factors*, arXiv:2203.06335, section 4.
"""

from pydcd.constructions.cases import case1, case2
from pydcd.constructions.paper import construction1, construction2, construction3

__all__ = ["case1", "case2", "construction1", "construction2", "construction3"]
