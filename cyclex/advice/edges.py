"""The edges of an answer: established, undecided or guessed."""

from typing import Any, ClassVar, NamedTuple, Self


class _Triple(NamedTuple):
    source: str
    target: str
    weight: float | None  # the change in the target for one unit of the source, if it is linear


class _Detailed(_Triple):
    """Unpacks and compares as `(source, target, weight)`, and carries details beside them.

    Fields and details can both be read as attributes, or by their JSON keys.
    """

    _details: ClassVar[tuple[str, ...]] = ()

    def __new__(cls, source: str, target: str, weight: float | None, **details: Any) -> Self:
        if strangers := details.keys() - set(cls._details):
            raise TypeError(f"{cls.__name__} has no {min(strangers)!r}")
        edge = super().__new__(cls, source, target, weight)
        vars(edge).update(details)
        return edge

    def __getitem__(self, key: Any) -> Any:
        return self.to_dict()[key] if isinstance(key, str) else super().__getitem__(key)

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {name: getattr(self, name) for name in self._details}


class Edge(_Detailed):
    """`low` and `high` bound the weight, if the mode gives intervals."""

    _details = ("low", "high")
    low: float | None = None
    high: float | None = None


class GuessedEdge(_Detailed):
    """`presence` is the chance of an edge between the two, and `direction` the chance that it
    then runs this way. Their product is the chance of this arrow."""

    _details = ("presence", "direction")
    presence: float = 0.0
    direction: float = 0.0


class UndecidedEdge(NamedTuple):
    source: str
    target: str
    present: bool  # in every remaining model, so that only its weight is open
