"""What a user says about a graph file, and how to answer them."""

from dataclasses import dataclass

from cyclex.readers.rows import Row
from cyclex.readers.text import Notify

ColumnChoice = str | int | None  # a name in the header, or a number from 1


@dataclass(frozen=True)
class Request:
    label: str
    notify: Notify
    source: ColumnChoice = None
    target: ColumnChoice = None
    weight: ColumnChoice = None
    format: str | None = None
    header: bool | None = None

    @property
    def names_columns(self) -> bool:
        return {self.source, self.target}.isdisjoint((None, "rows", "columns"))

    @property
    def settled(self) -> bool:
        """Whether the user has said what the file is, so that its looks do not count against it."""
        return self.format is not None or self.names_columns

    @property
    def unweighted(self) -> bool:
        return isinstance(self.weight, str) and self.weight.lower() == "none"

    def note(self, text: str) -> None:
        self.notify(type(text)(f"{self.label}: {text}"))

    def refusal(self, text: str, row: Row | None = None) -> ValueError:
        return ValueError(f"{self.label}{f', line {row.number}' if row else ''}: {text}")
