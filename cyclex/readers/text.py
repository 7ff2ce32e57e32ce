"""A file's text, whatever its encoding and line ends."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Callable
from contextlib import suppress

from cyclex.readers.files import MOST_BYTES, FilePath, check_cells, read_bytes, refuse_known_format

# Readers say what they guessed or skipped by calling one of these.
Notify = Callable[[str], None]

MOST_LINES = 10_000_000
COLOUR = r"\x1b\[[\d;]*[mK]"  # a code in what was saved from a terminal
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {"utf-32": (b"\xff\xfe\0\0", b"\0\0\xfe\xff"), "utf-16": (b"\xff\xfe", b"\xfe\xff")}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950"]
_COMMON_CHINESE = re.compile(rb"(?:[\x00-\x7f]|[\xb0-\xd7][\xa1-\xfe])*+")
_HANGUL_OR_CYRILLIC_CAPITALS = re.compile(
    rb"(?:[\x00-\x7f]|[\xb0-\xc8][\xa1-\xfe])*+|[\x00-\x7f\xc0-\xdf]*+"
)
_CONTROLS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x1A), *range(0x1C, 0x20))]
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # what `surrogateescape` makes of one
_AS_CP1252 = dict(enumerate(bytes(range(0x80, 0x100)).decode("cp1252", "replace"), 0xDC80))
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")


class Routine(str):
    """A note that says only the obvious. Commands print it; in Python it is not worth a warning."""


def warn(message: str) -> None:
    if not isinstance(message, Routine):
        warnings.warn(message, stacklevel=3)


def read_text(path: FilePath, notify: Notify = warn, most: int = MOST_BYTES) -> str:
    """The text of a file, with `\\n` for line ends and accents composed."""
    return decode(read_bytes(path, most), str(path), notify)


def decode(raw: bytes, label: str, notify: Notify = warn) -> str:
    refuse_known_format(raw, label)
    check_cells(max(raw.count(b"\n"), raw.count(b"\r")), label, MOST_LINES, "lines")
    if encoding := _wide_encoding(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError as error:
            cause = f"starts as {encoding.upper()} but breaks off at byte {error.start}"
            raise ValueError(f"{label} {cause}: save it again as UTF-8") from None
    else:
        text = (raw := raw.removeprefix(codecs.BOM_UTF8)).decode(errors="surrogateescape")
    _refuse_binary(text, label)
    strays = 0 if text.isascii() else len(_STRAY_BYTE.findall(text))
    if strays and len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * strays:
        notify(f"{label} is UTF-8 but for {strays} byte(s), which were read as cp1252")
        text = text.translate(_AS_CP1252)
    elif strays:
        text = _decode_legacy(raw, label, notify)
    # Joined files carry marks in the middle, and DOS programs end theirs with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _wide_encoding(raw: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if raw.startswith(marks):
            return encoding
    # Without a mark: digits and separators have a zero in every other byte.
    even, odd = raw[0:4096:2].count(0), raw[1:4096:2].count(0)
    if max(even, odd) > max(min(len(raw), 4096) / 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(text: str, label: str) -> None:
    if found := [at for at in map(text.find, _CONTROLS) if at >= 0]:  # faster than a pattern
        line = text.count("\n", 0, min(found)) + 1
        raise ValueError(
            f"{label} is not a text file: line {line} holds the binary character "
            f"{text[min(found)]!r}. Save it again as UTF-8 text"
        )


def _decode_legacy(raw: bytes, label: str, notify: Notify) -> str:
    if declared := _DECLARED.match(raw):
        with suppress(LookupError, UnicodeError):  # an editor may have saved it otherwise
            return raw.decode(declared[1].decode())
    words = list(dict.fromkeys(re.findall(rb"[^\s,;\"]*[\x80-\xff][^\s,;\"]*", raw[:1_000_000])))
    encoding = _code_page(words)
    text = raw.decode(encoding, errors="replace")
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    notify(
        f"{label} is not UTF-8, so it was read as {encoding}. "
        f"If {example[0] if example else text[:20]!r} is misspelt, save the file as UTF-8"
    )
    return text


def _code_page(words: list[bytes]) -> str:
    # Western text has its accents one or two at a time. Statistics on so few bytes would mislead.
    if not any(re.search(rb"[\x80-\xff]{3}|^[\x80-\xff]{2}$", word) for word in words):
        return "cp1252"
    sample = b" ".join(words)
    if _COMMON_CHINESE.fullmatch(sample) and not _HANGUL_OR_CYRILLIC_CAPITALS.fullmatch(sample):
        return "gb18030"  # which statistics on a few names take for Korean
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1.0).best()
    return best.encoding if best else "cp1252"
