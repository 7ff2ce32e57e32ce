"""The likelihood `Σ_i Σ_samples log p_i(a_i · x) + m log |det A|` of the rows `a_i` of `I − W`.

`single` expands it for the observations alone, and `pooled` for all data sets together. Both end
in a `Quadratic`, which is all that selection, intervals and the posterior read.
"""
