"""What a file holds, told by its first bytes: text, the rows of a sheet, or an array."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cyclex.readers.arrays import numpy_array, parquet_frame
from cyclex.readers.files import MOST_BYTES, FilePath, read_bytes, zip_members
from cyclex.readers.rows import Row
from cyclex.readers.text import Notify, decode
from cyclex.readers.workbooks import sheet_rows


def load(
    source: FilePath, notify: Notify, fits: Callable[[list[Row]], bool], most: int = MOST_BYTES
) -> Any:
    """Text, rows, or what makes a data frame. Unless a sheet is named, only one may be fit."""
    label, (path, part) = str(source), split_sheet(source)
    raw = read_bytes(path, most)
    if not raw.strip():
        raise ValueError(f"{label} is empty")
    if raw.startswith(b"PAR1") and (raw.endswith(b"PAR1") or path.suffix.lower() == ".parquet"):
        return parquet_frame(raw, label)
    members = zip_members(raw, label) if (is_zip := raw.startswith(b"PK\x03\x04")) else []
    if raw.startswith(b"\x93NUMPY") or {Path(member).suffix for member in members} == {".npy"}:
        return numpy_array(raw, label, part, notify)
    if not is_zip:
        return decode(raw, label, notify)
    if any(member.startswith("xl/") and member.endswith("book.xml") for member in members):
        return sheet_rows(raw, label, part, notify, fits)
    if "content.xml" in members or "[Content_Types].xml" in members:
        raise ValueError(f"{label} is an OpenDocument or Office file, but not .xlsx. Export CSV")
    raise ValueError(f"{label} is a zip archive. Unpack it, and name the file in it")


def split_sheet(source: FilePath) -> tuple[Path, str | None]:
    match = re.fullmatch(r"(.*\.(?:xls[xm]|npz)):([^:/\\]+)", str(source), re.IGNORECASE)
    return (Path(match[1]), match[2]) if match else (Path(source), None)
