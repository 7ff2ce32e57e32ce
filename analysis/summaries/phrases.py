"""Columns and their values in words. Whatever is not listed here reads as it is declared."""

TITLES = {
    "arm": "Policy",
    "auprc": "Area under precision–recall",
    "batch": "Experiments per round",
    "experiment_samples": "Samples per experiment",
    "f1": "F1 of the edges",
    "fvs": "Minimum feedback vertex set",
    "fvs_cost": "Cheapest feedback vertex set",
    "fvs_lower_bound": "Lower bound on the FVS",
    "graph": "Kind of graph",
    "ica": "ICA mode",
    "level": "Level of the target",
    "not_by_policy": "Experiments not by the policy",
    "shd": "Wrong edges (SHD)",
    "step": "Experiments made",
}

IN_PERCENT = ("outliers",)

# A value where its column is named beside it, as on an axis or in a table.
NAMES = {
    "graph": {"erdos-renyi": "Erdős–Rényi"},
    "ica": {
        "calibrated": "calibrated ICA",
        "fastica": "FastICA",
        "jacobian (oracle)": "Jacobian oracle",
        "joint": "joint likelihood",
        "llc": "covariance method",
        "nonlinear": "non-linear likelihood",
        "oracle": "oracle ICA",
    },
    "mechanism": {"nonlinear": "non-linear"},
    "noise": {
        "gaussian": "Gaussian",
        "laplace": "Laplace",
        "near-gaussian": "near-Gaussian",
        "one-gaussian": "one Gaussian",
        "student-t": "Student’s t",
    },
    "sampler": {"auto": "automatic", "bethe": "Bethe", "mcmc": "MCMC", "sinkhorn": "Sinkhorn"},
}

# A value that stands alone, as in a legend or a sentence. "(s)" follows the value's number.
# A pair of a column and a value goes before the column.
PHRASES: dict[str | tuple[str, str], str] = {
    **dict.fromkeys(("arm", "condition", "ica", "outcome", "policy", "stage", "sweep"), "{}"),
    "batch": "{} experiment(s) per round",
    ("batch", "all"): "all experiments in one round",
    "batch_shift": "batch shift {} s.d.",
    ("budget", "as many as nodes"): "no budget",
    "confounders": "{} hidden cause(s)",
    "costs": "{} costs",
    ("cost_budget", "unlimited"): "no cost budget",
    ("density", "dense"): "dense graphs",
    ("density", "sparse"): "sparse graphs",
    "draws": "{} draw(s)",
    "experiment_samples": "{} sample(s) per experiment",
    ("experiment_samples", "as observed"): "experiments as large as the observations",
    "graph": "{}",
    **{("graph", x): "{} graphs" for x in ("erdos-renyi", "modular", "scale-free", "small-world")},
    "intervention": "{} interventions",
    ("learner", "built-in"): "the built-in learner",
    "level": "targets at {} s.d.",
    ("level", "random"): "targets at random values",
    "measurement_noise": "measurement noise {} s.d.",
    "mechanism": "{} mechanisms",
    "nodes": "{} node(s)",
    "noise": "{} noise",
    "outliers": "{} outliers",
    "prior": "the prior {}",
    ("prior", "learnt"): "the learnt prior",
    ("radius", "unscaled"): "unscaled weights",
    "sampler": "{} sampler",
    "samples": "{} sample(s)",
    "step": "{} experiment(s)",
    "targets": "up to {} targets",
    ("targets", "1"): "single targets",
    ("targets", "any"): "any set of targets",
    ("targets", "per-component"): "a target in each component",
    "verify": "{} further experiment(s)",
    ("verify", "0"): "no further experiments",
    ("verify", "all"): "every variable set",
    "weights": "weights {}",
}
