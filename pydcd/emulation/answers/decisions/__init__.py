"""The best setting under limits, and runs that are aimed at it.

A *setting* has a value for each input that can be chosen. `space` makes and moves settings,
`outlook` says what runs there would return, and `search` finds the best for `best` and `suggest`.
"""
