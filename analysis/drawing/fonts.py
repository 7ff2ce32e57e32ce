"""Fonts for users' names: ours, and any installed ones that have the letters which ours lack."""

from collections.abc import Iterator
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

OURS = ["STIXGeneral", "DejaVu Sans"]  # both come with matplotlib; STIX suits Times


def families(text: str) -> list[str]:
    """In the order in which a letter is looked for."""
    found = filter(None, map(_family_with, _letters(text)))
    return list(dict.fromkeys([*OURS, *found]))


def lacking(text: str) -> str:
    """The letters that no font has."""
    return "".join(letter for letter in _letters(text) if not _family_with(letter))


def _letters(text: str) -> list[str]:
    return sorted(x for x in set(text) if not x.isascii() and x.isprintable())


@cache
def _family_with(letter: str) -> str | None:
    for family in OURS:
        if font_manager.get_font(font_manager.findfont(family)).get_char_index(ord(letter)):
            return family
    return next((name for name, has in _installed().items() if ord(letter) in has), None)


@cache
def _installed() -> dict[str, set[int]]:
    """The code points of each family. Matplotlib's own list misses fonts installed since."""
    return dict(_readable(sorted(font_manager.findSystemFonts())))


def _readable(paths: list[str]) -> Iterator[tuple[str, set[int]]]:
    for path in paths:
        try:
            font = FT2Font(path)
            entry = font_manager.ttfFontProperty(font)
        except (OSError, RuntimeError):  # damaged, or a font of bitmaps
            continue
        is_plain = entry.style == "normal" and entry.weight == 400
        if is_plain and "lastresort" not in entry.name.replace(" ", "").lower():  # it has boxes
            font_manager.fontManager.addfont(path)
            yield entry.name, set(font.get_charmap())
