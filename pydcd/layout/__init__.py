"""Three questions, each a package that other code enters through its `__init__`.

`existence`: does a design exist? `rows`: which rows should D1 have? `orders`: which orders of
given rows meet the coupling? `rows` may ask `orders`, and both may ask `existence`.
"""
