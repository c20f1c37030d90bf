"""Where a region is short of runs, when the earlier ones do not cover it evenly.

A later batch usually takes the strata that each quantity has left free. After a range was widened
or a batch zoomed in, those lie together in one corner. The room that the earlier runs leave is
then made a rule, and the new runs fill that as a first design fills any region.
"""
