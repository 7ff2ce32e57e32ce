"""Find columns by name, as users type them and as other files spell them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from numbers import Integral

Names = str | int | Iterable[str | int]

_MOST_LISTED = 30


def find(name: str, names: Sequence[str]) -> str | None:
    """The same name, or else the only one that differs just in letter case or spacing."""
    return name if name in names else finder(names)(name)


def finder(names: Sequence[str]) -> Callable[[str], str | None]:
    """`find`, for many look-ups among the same names."""
    exact, alike = set(names), dict[str, str | None]()
    for name in names:
        alike[folded(name)] = None if folded(name) in alike else name
    return lambda name: name if name in exact else alike.get(folded(name))


def resolve(wanted: Names, names: Sequence[str], kind: str) -> list[str]:
    """The columns meant by a name, by `A,B`, by a position, or by a list of these."""
    if isinstance(wanted, Iterable) and not isinstance(wanted, str):
        return [name for each in wanted for name in resolve(each, names, kind)]
    if name := find(str(wanted), names):
        return [name]
    if isinstance(wanted, Integral) and 0 <= int(wanted) < len(names):
        return [names[int(wanted)]]
    parts = str(wanted).split(",")
    for count in range(len(parts) - 1, 0, -1):  # a name may itself hold commas
        if name := find(",".join(parts[:count]), names):
            return [name, *resolve(",".join(parts[count:]), names, kind)]
    raise ValueError(f"{parts[0].strip()!r} is not {kind}{nearest(parts[0], names)}")


def nearest(name: str, names: Sequence[str]) -> str:
    """The end of a message about a name that was not found."""
    spelling = {folded(other): other for other in names}
    close = get_close_matches(folded(name), spelling, n=1)
    hint = f"; did you mean {spelling[close[0]]!r}?" if close else "."
    return f"{hint} There are: {listed(names)}"


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def natural_order(name: str) -> tuple[list[str], str]:
    """A sort key that ignores letter case, and puts x2 before x10."""
    parts = re.split(r"(\d+)", folded(name))
    return [part.zfill(20) if part.isdecimal() else part for part in parts], name


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
