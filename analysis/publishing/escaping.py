"""Users' names and messages, kept as text in every format that the report writes."""

import re
import unicodedata

from cyclex.analysis.summaries.wording import one_line

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\ they would be its arguments
    **{sign: f"${sign}$" for sign in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"{}`",
    '"': "''",
    "–": "--",
    "—": "---",
    "…": r"\dots{}",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "’": "'",
    "“": "``",
    "”": "''",
    "√": r"$\surd$",
    "²": "$^2$",
    "Σ": r"$\Sigma$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
    **{
        letter: f"$\\{unicodedata.name(letter).split()[-1].lower().replace('lamda', 'lambda')}$"
        for letter in "αβγδεζηθικλμνξπρστυφχψω"
    },
}
_LIGATURES = {"--", "-–", "–-", "-—", "––", "''", ",,"}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030b\u030c\u0327", "`'^~\"rHvc", strict=True)
)


def latex(text: str) -> str:
    """Text that pdfLaTeX sets with no further package. What it cannot set becomes a code point."""
    text = unicodedata.normalize("NFC", one_line(text))
    pairs = zip(text, f"{text} "[1:], strict=True)
    # TeX joins -- into a dash, and '' or ,, into a quotation mark.
    return "".join(_latex_sign(sign) + "{}" * (sign + after in _LIGATURES) for sign, after in pairs)


def markdown(text: str) -> str:
    text = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|$~])", r"\\\1", text)


def spreadsheet(cell: object) -> object:
    """A CSV cell that no spreadsheet takes for a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


def file_stem(text: str) -> str:
    """Lower-case letters, digits and hyphens: safe on every file system, in a link and in LaTeX."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall("[a-z0-9]+", plain))[:60].strip("-")


def _latex_sign(sign: str) -> str:
    if sign in _LATEX or sign.isascii():
        return _LATEX.get(sign, sign)
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(sign):04X})"
