"""One value for every axis that a trial's rows share, and which combinations make sense."""

from dataclasses import dataclass

from study.densities import probability_range
from study.ica import MODES
from study.target_sets import PER_COMPONENT

MAX_NODES = 10_000
MAX_EDGES = 2_000_000
MAX_SAMPLES = 10_000_000
MAX_ICA_NODES = 1_000
MAX_DATA_VALUES = 200_000_000  # samples × nodes: 1.6 GB for each copy


@dataclass(frozen=True)
class Settings:
    """Trial ids leave out the defaults, so that a new axis changes none. Never change a default."""

    nodes: int
    graph: str = "erdos-renyi"
    density: str | None = "sparse"  # None for a graph file
    weights: str = "uniform(0.5, 4)"
    radius: float | None = None
    noise: str = "mixed"
    mechanism: str = "linear"
    intervention: str = "perfect"
    strength: float = 0.5
    ica: str = "oracle"
    samples: int = 20_000
    error_level: float = 0.01
    draws: int = 1000
    prior: str = "learnt"
    targets: str = "1"
    budget: int | None = None  # None: as many experiments as nodes


def objection(settings: Settings, policies: list[str]) -> str | None:
    """Why this combination cannot be run, if it cannot."""
    nodes, samples, ica = settings.nodes, settings.samples, settings.ica
    if settings.density:
        try:
            _, probability = probability_range(settings.density, nodes)
        except ValueError as error:
            return f"density: {error}"
        if probability * nodes * (nodes - 1) > MAX_EDGES:
            return (
                f"density: {settings.density} with {nodes:,} nodes passes the limit of "
                f"{MAX_EDGES:,} edges"
            )
    if MODES[ica].reads == "samples":
        if nodes > MAX_ICA_NODES:
            return f"nodes: ica = {ica!r} takes at most {MAX_ICA_NODES:,}, not {nodes:,}"
        if samples <= nodes:
            return f"samples: ICA needs more samples than nodes, not {samples} for {nodes}"
        if samples * nodes > MAX_DATA_VALUES:
            return f"samples: samples × nodes is limited to {MAX_DATA_VALUES:,}"
    if settings.mechanism == "nonlinear" and ica != "jacobian":
        return f"mechanism: ica = {ica!r} unmixes linear models; 'nonlinear' needs ica = 'jacobian'"
    if ica == "jacobian" and settings.intervention == "soft":
        return "intervention: 'soft' changes no support, which is all that ica = 'jacobian' sees"
    if ica == "jacobian" and "prior" in policies:
        return "policy: 'prior' ranks by weights, which ica = 'jacobian' does not give"
    if "optimal" in policies and settings.targets not in ("1", PER_COMPONENT):
        return "targets: the policy 'optimal' plans one target at a time; use 1 or 'per-component'"
    return None
