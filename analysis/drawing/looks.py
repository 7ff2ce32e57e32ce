"""The colour, marker and dashes of each series, which are the same in every figure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from cyclex.analysis.drawing.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from cyclex.analysis.topics.exhibits import Role
from matplotlib import colormaps
from matplotlib.colors import to_hex


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str = ""
    line: Any = "-"
    fill: Any = "full"
    hatch: str = ""
    band: bool = False  # the area from `low` to `high`, with no points


_REFERENCES = {
    "fvs": Look(BLACK, "_", "--"),
    "bound": Look(BLACK, "", "--"),
    "prediction": Look(BLACK, "", ":"),
    "limit": Look(GREY, "", "-."),
    "band": Look(GREY, band=True),
}
_POLICIES = {
    "adaptive": Look(BLUE, "o"),
    "max-degree": Look(VERMILION, "s"),
    "random": Look(ORANGE, "^"),
    "max-degree-pruned": Look(PURPLE, "D"),
    "random-pruned": Look(SKY, "v"),
    "prior": Look(GREEN, "P"),
    "per-cost": Look("#882255", "h"),
    "optimal": Look("#332288", "*"),
}
# From right to wrong, and then no graph. In grey, the wrong are hatched and the warned are light.
_OUTCOMES = (
    *(Look(BLUE), Look("#8cc4e6")),
    *(Look("#e8a32e", hatch="/////"), Look("#9c2a00", hatch="/////")),
    Look("#eeeeee"),
)
# Paul Tol's muted colours, for what is not a built-in policy.
_OWN_COLOURS = ("#AA4499", "#44AA99", "#999933", "#555555", "#CC6677", "#117733")
_SETTING_COLOURS = (
    *("#882255", "#44AA99", "#332288", "#CC6677", "#999933", "#AA4499", "#555555"),
    *("#117733", "#6699CC"),
)
_OWN_MARKERS = ("X", "<", ">", "p", "d")
_SETTING_MARKERS = ("o", "s", "^", "D", "v", "p", "<", ">")
_DASHES = ((4, 1.5), (1, 1), (5, 1, 1, 1), (2, 2), (3, 1, 1, 1, 1, 1), (8, 1.5))
_LINES = ("-", *((0, dashes) for dashes in _DASHES))
_FILLS = ("full", "none", "left", "right", "top", "bottom")
_SAMPLERS = ("exact", "greedy", "mcmc", "sinkhorn", "uniform", "auto", "bethe")


def look_of(role: Role) -> Look:
    match role.kind:
        case "only":
            return Look(BLUE, "o")
        case "reference":
            return _REFERENCES[role.name]
        case "policy":
            return _policy(role)
        case "outcome":
            return _OUTCOMES[role.family.index(role.name)]
        case "amount":  # darker for more
            place = role.family.index(role.name)
            shade = colormaps["viridis"](0.85 * (1 - place / (len(role.family) - 1)))
            return Look(to_hex(shade), _nth(_SETTING_MARKERS, place))
    # Hollow markers in colours of their own, so that a setting is never taken for a policy.
    family = _SAMPLERS if set(role.family) <= set(_SAMPLERS) else role.family
    place = family.index(role.name)
    return Look(
        _nth(_SETTING_COLOURS, place), _nth(_SETTING_MARKERS, place), _nth(_LINES, place), "none"
    )


def _policy(role: Role) -> Look:
    """One colour and marker per policy. A sampler changes only the dashes and the marker's fill."""
    look = _POLICIES.get(role.name)
    if look is None:
        place = [name for name in role.family if name not in _POLICIES].index(role.name)
        look = Look(_nth(_OWN_COLOURS, place), _nth(_OWN_MARKERS, place))
    if not role.sampler or role.sampler not in role.samplers:
        return look
    place = list(dict.fromkeys([*_SAMPLERS, *role.samplers])).index(role.sampler)
    return replace(look, line=_nth(_LINES, place), fill=_nth(_FILLS, place))


def _nth(choices: Sequence[Any], place: int) -> Any:
    return choices[place % len(choices)]
