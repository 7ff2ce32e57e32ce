"""The columns of the results. Stored results rely on them: add to this list, never change it."""

import pyarrow as pa
from cyclex.tasks.spec.axes import AXES

_TEXT, _COUNT, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
_AXES = [(name, {str: _TEXT, int: _COUNT, float: _REAL}[axis.type]) for name, axis in AXES.items()]
_AXES_OF_FORMAT_1 = 16
FVS_COLUMNS = ("fvs", "fvs_lower_bound", "fvs_optimal")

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
        **dict(_AXES[_AXES_OF_FORMAT_1:]),
    }
)
