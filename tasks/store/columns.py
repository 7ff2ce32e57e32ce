"""The columns of the results. Stored results rely on them: add to this list, never change it."""

import pyarrow as pa
from cyclex.tasks.spec.axes import AXES

_TEXT, _COUNT, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
_AXES = [(name, {str: _TEXT, int: _COUNT, float: _REAL}[axis.type]) for name, axis in AXES.items()]
_AXES_OF_FORMAT_1, _AXES_OF_FORMAT_2 = 16, 22
FVS_COLUMNS = ("fvs", "fvs_lower_bound", "fvs_optimal")
NESTED = ("metrics", "steps")  # readers unfold them: a column for each metric, a row for each step

_METRICS = pa.list_(pa.struct({"name": _TEXT, "value": _REAL}))  # a user's own
STEP_INDEX = ("step", "finished")  # which a reader adds to each step
# A run's state after 0, 1, 2, … experiments.
STEP = pa.struct(
    {
        "experiments": _COUNT,
        "interventions": _COUNT,
        "variables_set": _COUNT,
        "samples_spent": _COUNT,
        "rounds": _COUNT,
        "cost": _REAL,
        "shd": _COUNT,
        "false_edges": _COUNT,
        "missed_edges": _COUNT,
        "reversed_edges": _COUNT,
        "f1": _REAL,
        "auprc": _REAL,
        "relative_error": _REAL,
        "probability": _REAL,
        "correct": _FLAG,  # the likeliest model is the right member, which `probability` is about
        # For each tenth of the range of edge probabilities: its ordered pairs of variables, the
        # sum of their probabilities, and how many are true edges.
        "band_pairs": pa.list_(_COUNT),
        "band_expected": pa.list_(_REAL),
        "band_edges": pa.list_(_COUNT),
        "metrics": _METRICS,
    }
)

SCHEMA = pa.schema(
    {
        "sweep": _TEXT,
        "trial_id": _TEXT,
        "trial": _COUNT,
        "policy": _TEXT,
        "sampler": _TEXT,
        **dict(_AXES[:_AXES_OF_FORMAT_1]),
        # The graph
        "edge_probability": _REAL,
        "edges": _COUNT,
        "fvs": _COUNT,
        "fvs_lower_bound": _COUNT,
        "fvs_optimal": _FLAG,
        # The outcome
        "status": _TEXT,
        "message": _TEXT,
        "experiments": _COUNT,
        "interventions": _COUNT,
        "chosen": pa.list_(_COUNT),
        "set_sizes": pa.list_(_COUNT),
        "correct": _FLAG,
        "relative_error": _REAL,
        "shd": _COUNT,
        "seconds": _REAL,
        # Audits
        "marginal_error": _REAL,
        "sampler_seconds": _REAL,
        "benefit": _REAL,
        "benefit_errors": pa.list_(_REAL),
        "class_left": pa.list_(_REAL),
        "submodularity_checks": _COUNT,
        "submodularity_violations": _COUNT,
        # Later columns come last, so that every earlier one keeps its place.
        "version": _TEXT,
        "false_edges": _COUNT,
        "missed_edges": _COUNT,
        "reversed_edges": _COUNT,
        **dict(_AXES[_AXES_OF_FORMAT_1:_AXES_OF_FORMAT_2]),
        "seed": _COUNT,
        "variables_set": _COUNT,
        "samples_spent": _COUNT,
        "rounds": _COUNT,
        "cost": _REAL,
        "fvs_cost": _REAL,
        "probability": _REAL,
        "f1": _REAL,
        "auprc": _REAL,
        "not_by_policy": _COUNT,
        "metrics": _METRICS,
        "steps": pa.list_(STEP),
        **dict(_AXES[_AXES_OF_FORMAT_2:]),
    }
)
