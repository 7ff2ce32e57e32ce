"""Adaptive experiment design for linear non-Gaussian causal models with feedback loops.

The names in `__all__` are the public API. Each is loaded on first use, so that the command line
starts quickly and nothing imports Ray that does not need it.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cyclex.advice import advise
    from cyclex.designer import Designer
    from cyclex.plotting import plot
    from cyclex.readers.graphs import read_graph
    from cyclex.simulation import simulate
    from cyclex.stored_trials import trial
    from cyclex.studies import load, report, run
    from cyclex.study.equivalence.members import EquivalenceClass
    from cyclex.study.fvs import minimum_fvs
    from cyclex.study.policies.optimal import best_reward, least_cost
    from cyclex.tabulating import table

# `study`, `tasks` and `analysis` are subpackages, which leaves those names to the user. A wheel has
# them inside this folder, and a checkout beside it.
if not Path(__path__[0], "study").is_dir():
    __path__.append(str(Path(__path__[0]).parent))

__all__ = [
    "Designer",
    "EquivalenceClass",
    "advise",
    "best_reward",
    "least_cost",
    "load",
    "minimum_fvs",
    "plot",
    "read_graph",
    "report",
    "run",
    "simulate",
    "table",
    "trial",
]

_HOMES = {
    "Designer": "cyclex.designer",
    "EquivalenceClass": "cyclex.study.equivalence.members",
    "advise": "cyclex.advice",
    "best_reward": "cyclex.study.policies.optimal",
    "least_cost": "cyclex.study.policies.optimal",
    "load": "cyclex.studies",
    "minimum_fvs": "cyclex.study.fvs",
    "plot": "cyclex.plotting",
    "read_graph": "cyclex.readers.graphs",
    "report": "cyclex.studies",
    "run": "cyclex.studies",
    "simulate": "cyclex.simulation",
    "table": "cyclex.tabulating",
    "trial": "cyclex.stored_trials",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cyclex' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
