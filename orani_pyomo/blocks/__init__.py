"""The economics, as blocks that the models share. Knows no solver.

Each equation is a function, named for what it determines: `def x1lab` is the papers' E_x1lab.
Variables are indices that are 1 in the data, so `V * p * x` is a flow's new value, and the log of
an equation gives the paper's percentage-change form: a product becomes a sum, and a power a factor.

`source` says where the papers have it. An Excerpt is ORANI-F's; Dixon's paper is ORANI 78, and
Fitzgerald's is ORANI-S.
"""
