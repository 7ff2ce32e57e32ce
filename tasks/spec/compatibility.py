"""Which combinations of axes cannot be run, and why."""

from itertools import chain

from cyclex.study.arrangements import IS_SOFT, SHIFT, conflict
from cyclex.study.ica import mode_named
from cyclex.study.own import is_own
from cyclex.study.policies.target_sets import checked_rule
from cyclex.study.world.costs import EQUAL
from cyclex.study.world.densities import probability_range
from cyclex.study.world.interventions import RANDOM
from cyclex.study.world.models import LINEAR
from cyclex.tasks.spec.axes import Settings

MAX_EDGES = 2_000_000
MAX_DATA_VALUES = 200_000_000  # samples × nodes: 1.6 GB for each copy


def incompatibility(settings: Settings, policies: list[str]) -> str | None:
    rule, soft = checked_rule(settings.targets), IS_SOFT[settings.intervention]
    conflicts = (conflict(settings.ica, policy, rule, soft) for policy in policies)
    of_settings = (check(settings) for check in (_of_graph, _of_mode, _of_level, _of_costs))
    return next(filter(None, chain(of_settings, conflicts)), None)


def _of_costs(settings: Settings) -> str | None:
    if settings.costs == EQUAL and settings.cost_budget is not None and settings.cost_budget < 1:
        return (
            f"cost_budget: {settings.cost_budget:g} buys nothing, as each variable costs 1; "
            "raise it, or set budget = 0 for the observations alone"
        )
    return None


def _of_level(settings: Settings) -> str | None:
    mode, is_held = mode_named(settings.ica), not IS_SOFT[settings.intervention]
    if is_held and settings.level != RANDOM and not mode.takes_held:
        return (
            f"level: ica = {settings.ica!r} needs each target to vary; "
            f'give it a sweep of its own, with level = "{RANDOM}"'
        )
    if settings.intervention != SHIFT:
        return None
    if mode.reads != "samples":
        return (
            f"intervention: a shift changes no row, so ica = {settings.ica!r} cannot see it; "
            "use a mode that reads samples"
        )
    if settings.level in (RANDOM, "0"):
        return "level: a shift needs a size; give a number other than 0, such as level = 2"
    return None


def _of_graph(settings: Settings) -> str | None:
    nodes = settings.nodes
    if not settings.density:
        return None
    try:
        _, probability = probability_range(settings.density, nodes)
    except ValueError as error:
        return f"density: {error}"
    if probability * nodes * (nodes - 1) > MAX_EDGES:
        return (
            f"density: {settings.density} with {nodes:,} nodes passes the limit of "
            f"{MAX_EDGES:,} edges"
        )
    return None


def _of_mode(settings: Settings) -> str | None:
    nodes, ica, mode = settings.nodes, settings.ica, mode_named(settings.ica)
    reads_samples = mode.reads == "samples" or is_own(settings.learner)
    for key in ("samples", "experiment_samples"):
        if reads_samples and (getattr(settings, key) or 0) * nodes > MAX_DATA_VALUES:
            return f"{key}: {key} × nodes is limited to {MAX_DATA_VALUES:,}"
    if mode.reads != "samples":
        if settings.mechanism != LINEAR and mode.linear_only:
            return (
                f"mechanism: ica = {ica!r} gives the rows of linear models; "
                f"{settings.mechanism!r} needs ica = 'jacobian', or a mode that reads samples"
            )
        return None
    if nodes > mode.most_variables:
        return f"nodes: ica = {ica!r} takes at most {mode.most_variables:,}, not {nodes:,}"
    if settings.samples <= nodes:
        return f"samples: ICA needs more samples than nodes, not {settings.samples} for {nodes}"
    if settings.samples < mode.fewest_samples(nodes):
        return f"samples: {ica!r} needs {mode.fewest_samples(nodes)} for {nodes} nodes"
    return None
