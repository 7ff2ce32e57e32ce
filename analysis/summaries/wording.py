"""Numbers, lists and long names as people read them."""

import math
import textwrap
from collections.abc import Iterable

UNKNOWN = "–"


def fixed(value: float, digits: int = 2) -> str:
    if not math.isfinite(value):
        return {math.inf: "∞", -math.inf: "−∞"}.get(value, UNKNOWN)
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def amount(value: float) -> str:
    """With no more decimals than its size needs."""
    return fixed(value, 2 if abs(value) < 20 else 0)


def some_of(count: int, total: int, noun: str) -> str:
    """As in "3 of the 4 wrong graphs"."""
    if count == total == 2:
        return f"both {noun}s"
    part = {0: "none", total: "all"}.get(count, f"{count:,}") if total > 1 else f"{count}"
    return f"{part} of {'the ' * bool(total > 1)}{counted(total, noun)}"


def plus_minus(value: float, error: float, digits: int = 2) -> str:
    return fixed(value, digits) + (f" ± {fixed(error, digits)}" if math.isfinite(error) else "")


def signed(value: float, digits: int = 2) -> str:
    return "+" * bool(round(value, digits) > 0) + fixed(value, digits)


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else fixed(p, 3)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


def percent(share: float, digits: int = 1) -> str:
    """Rounding never turns nearly all into all, or a few into none."""
    least = 10.0**-digits
    if 100 - least < 100 * share < 100 or 0 < 100 * share < least:
        return f">{100 - least:g}%" if share > 0.5 else f"<{least:g}%"
    return f"{fixed(100 * share, digits)}%" if math.isfinite(share) else UNKNOWN


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def one_line(text: str) -> str:
    """The text without line breaks and other characters that cannot be printed."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())


def shortened(text: str, letters: int) -> str:
    """Cut from the middle, since long names tend to differ at one of their ends."""
    text = one_line(text)
    if len(text) <= letters:
        return text
    return f"{text[: letters // 2]}…{text[len(text) - (letters - 1) // 2 :]}"


def wrapped(text: str, letters: int, lines: int) -> str:
    return "\n".join(textwrap.wrap(shortened(text, letters * lines), letters))
