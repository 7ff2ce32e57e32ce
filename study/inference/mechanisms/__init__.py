"""Additive mechanisms `x_i = Σ_j f_ij(x_j) + e_i`, in which each effect is a spline."""
