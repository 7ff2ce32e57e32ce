"""What the report's terms mean, for a reader who has not read the paper."""

from collections.abc import Iterator

from cyclex.analysis.summaries.sweeps import Sweep

_ALWAYS = {
    "trial, run, sweep": "A trial is one simulated system. A run is one policy's attempt at it. "
    "A sweep is a grid of settings, with so many trials at each.",
    "class, member": "Several models fit the observations equally well. They are the members of "
    "a class, and experiments must pick the right one.",
    "right graph": "It has exactly the true edges. The right member can still have a false or a "
    "missed edge.",
    "intervention": "An experiment sets one variable, its target, or several. Each target is one "
    "intervention.",
    "lower bound, FVS": "The minimum feedback vertex set: the fewest variables that break every "
    "loop. No policy can pick the right member with fewer single interventions.",
}
_VALUES = {
    "policy": {
        "adaptive": "The paper's policy. It sets the variable that rules out most members on "
        "average.",
        "per-cost": "A policy that divides the benefit of adaptive by the target's cost.",
        "optimal": "A policy that searches for the fewest experiments on average, where the class "
        "is small enough.",
        "prior": "A policy that also weighs each member by how plausible its weights are.",
        "max-degree": "A baseline policy. It sets the variable with the most possible mechanisms.",
        "random": "A baseline policy. It sets any variable that seems open.",
        "max-degree-pruned": "As max-degree, but it counts only mechanisms that some member has.",
        "random-pruned": "As random, but only among variables in which the members differ.",
    },
    "ica": {
        "oracle": "Independent component analysis (ICA) without error, as from endless samples.",
        "fastica": "The paper's way from samples: a fresh independent component analysis (ICA) "
        "of each data set, with fixed thresholds.",
        "calibrated": "Independent component analysis (ICA) with statistical tests in place of "
        "thresholds.",
        "joint": "One linear model, fitted to the observations and all experiments together.",
        "llc": "A baseline (LLC) that reads only covariances, and so must set every variable.",
        "nonlinear": "One model with non-linear mechanisms, fitted to all the data.",
        "jacobian (oracle)": "Exact derivatives of the mechanisms, in place of non-linear ICA.",
    },
}


def terms(sweeps: list[Sweep]) -> Iterator[tuple[str, str]]:
    """With only those policies and modes that the sweeps have."""
    yield from _ALWAYS.items()
    for column, meanings in _VALUES.items():
        for label, meaning in meanings.items():
            if any(label in sweep.levels[column] for sweep in sweeps):
                yield sweeps[0].words.named(column, label), meaning
