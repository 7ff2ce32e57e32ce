"""The arguments that several commands share."""

import re
from typing import Annotated

import typer

MEASURES = (
    "A numeric column, or right_graph, ratio_to_fvs, wrong_without_warning, wrong_with_warning, "
    "right_with_warning or unfinished."
)

Folder = Annotated[
    str, typer.Argument(metavar="DIR", help="A study's folder, or its mirror's URI.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="K=V", help="Only these runs, such as nodes=10,20. Repeatable."),
]
Labels = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=TEXT", help="Your words for a column or a value. Repeatable."),
]


def pairs(texts: list[str]) -> dict[str, str]:
    """A name may hold an equals sign in brackets, as `mine:Greedy(eps=0.1)` does."""
    found = {text: re.fullmatch(r"((?:[^=(]|\([^)]*\))+)=(.+)", text) for text in texts}
    for text, pair in found.items():
        if not pair:
            raise ValueError(f"--label takes NAME=TEXT, such as shd=Errors, not {text!r}")
    return {pair[1].strip(): pair[2].strip() for pair in found.values() if pair}


def conditions(texts: list[str], flag: str = "--where") -> dict[str, list[str]]:
    """Commas part the values, but for those in brackets, as in `uniform(0.2, 0.9)`.

    A backslash keeps any other comma, such as one in a sweep's name.
    """
    found: dict[str, list[str]] = {}
    for text in texts:
        column, _, given = (part.strip() for part in text.partition("="))
        if not (column and given):
            raise ValueError(f"{flag} takes COLUMN=VALUE, such as nodes=10, not {text!r}")
        values = [value.strip() for value in re.split(r"(?<!\\),(?![^()]*\))", given)]
        values = [value.replace("\\,", ",") for value in values]
        found[column] = list(dict.fromkeys([*found.get(column, []), *values]))
    return found
