"""A file's bytes, unpacked and within a limit, and the names of formats that are not read."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

FilePath = str | os.PathLike[str]

MIB = 2**20
MOST_BYTES = 1024 * MIB
MOST_CELLS = MOST_BYTES // 8
ZIP_ERRORS = (BadZipFile, EOFError, OSError, RuntimeError, ValueError, zlib.error)
_PACKINGS = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ": lzma}
_TRIM = "Keep only the part you need"
_EXPORT = "Export it as CSV"
_SIGNATURES = {
    rb"PK\x03\x04": f"a zip archive or an Office file. Unpack it, or {_EXPORT.lower()}",
    rb"\x1f\x8b": "compressed with gzip more than once. Unpack it first",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "a zstd, 7z or RAR archive. Unpack it first",
    rb".{257}ustar[\x00 ]": "a tar archive. Unpack it first",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Office file. Save it as .xlsx or CSV",
    rb"MATLAB \d\.\d MAT": f"a MATLAB file. {_EXPORT}, with writetable or writematrix",
    rb"\x89HDF": "HDF5, as .h5, .h5ad and .loom are. Export a table as CSV or Parquet, from "
    "AnnData with adata.to_df().to_csv(…)",
    rb"CDF[\x01\x02\x05]": f"NetCDF. {_EXPORT}",
    rb"RD[XAB][23]\n|X\n\x00\x00\x00": f"R data (.rds or .RData). {_EXPORT}, with write.csv",
    rb"\x80[\x02-\x05]": f"a Python pickle, which could run code if opened. {_EXPORT}",
    rb"ARROW1|FEA1": f"a Feather or Arrow file. {_EXPORT}",
    rb"\$FL[23]@": f"an SPSS file. {_EXPORT}",
    rb"<stata_dta>": f"a Stata file. {_EXPORT}",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*": f"a SAS file. {_EXPORT}",
    rb"FCS[23]\.\d    ": f"flow cytometry data (FCS). {_EXPORT}",
    rb"SQLite format 3": f"an SQLite database. {_EXPORT}",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Fetch it with git lfs pull",
    rb"(?i)[\s\xef\xbb\xbf]*<(!doctype )?html": "a web page. Download the raw file",
    rb"%PDF-": "a PDF. Give the data that it was made from",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture. Give the data that it was made from",
}


def read_bytes(path: FilePath, most: int = MOST_BYTES) -> bytes:
    """The content of a file, which may be packed by gzip, bzip2 or xz."""
    if (file := Path(path).expanduser()).is_dir():
        raise IsADirectoryError(f"{path} is a folder: name a file in it")
    if not file.exists():
        close = get_close_matches(file.name, [near.name for near in file.parent.glob("*")], 1, 0.8)
        hint = f". Did you mean {file.with_name(close[0])}?" if close else ""
        raise FileNotFoundError(f"{path}: no such file{hint}")
    check_size(file.stat().st_size, most, str(path))
    with file.open("rb") as stream:
        raw = _read_at_most(stream, most, str(path))
    for signature, packing in _PACKINGS.items():
        if re.match(signature, raw):
            try:
                return _read_at_most(packing.open(io.BytesIO(raw)), most, f"{path}, unpacked,")
            except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
                raise ValueError(f"{path} cannot be unpacked: {error}. Copy it again") from None
    return raw


def zip_members(raw: bytes, label: str) -> list[str]:
    """Their stated sizes can be trusted, since `zipfile` unpacks no more than those."""
    try:
        members = ZipFile(io.BytesIO(raw)).infolist()
    except ZIP_ERRORS as error:
        raise ValueError(f"{label} is not a readable .xlsx, .npz or zip file ({error})") from None
    check_size(sum(member.file_size for member in members), MOST_BYTES, f"{label}, unpacked,")
    return [member.filename for member in members]


def check_size(size: int, most: int, label: str) -> None:
    if size > most:
        raise ValueError(f"{label} is larger than the limit of {most / MIB:,g} MiB. {_TRIM}")


def check_cells(count: int, label: str, most: int = MOST_CELLS, unit: str = "cells") -> None:
    if count > most:
        raise ValueError(f"{label} has {count:,} {unit}, more than the limit of {most:,}. {_TRIM}")


def refuse_known_format(raw: bytes, label: str) -> None:
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, raw[:512], re.DOTALL):
            raise ValueError(f"{label} is not read: it is {kind}")


def _read_at_most(stream: Any, most: int, label: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(4 * MIB):
        content.write(chunk)
        check_size(content.tell(), most, label)
    return content.getvalue()
