"""Arrays from Parquet and NumPy files. Pickles are never opened."""

import io
import warnings
from json import JSONDecodeError
from tokenize import TokenError
from typing import Any

import numpy as np
import pandas as pd

from cyclex.readers.files import MOST_BYTES, ZIP_ERRORS, check_cells, check_size, zip_members
from cyclex.readers.text import Notify


def parquet_frame(raw: bytes, label: str) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(raw))
        check_cells(file.metadata.num_rows * file.metadata.num_columns, label)
        sizes = (file.metadata.row_group(k).total_byte_size for k in range(file.num_row_groups))
        check_size(sum(sizes), MOST_BYTES, f"{label}, unpacked,")
        return file.read(use_threads=False).to_pandas()
    except (pa.ArrowException, OSError, KeyError, UnicodeError, JSONDecodeError) as error:
        raise ValueError(f"{label} is a damaged Parquet file: {error}") from None


def numpy_array(raw: bytes, label: str, wanted: str | None, notify: Notify) -> Any:
    """The array `wanted`, or the only table among them, or else one array for each variable."""
    if not raw.startswith(b"PK"):
        return _as_table(_load(raw, label, None), label)
    keys = [member.removesuffix(".npy") for member in zip_members(raw, label)]
    shown = f"the arrays {', '.join(map(repr, keys))}"
    if {"format", "shape"} <= set(keys):
        raise ValueError(f"{label} holds a sparse matrix. Save matrix.toarray() with numpy.save")
    if wanted is not None and wanted not in keys:
        raise ValueError(f"{label}: no such array. The file has {shown}")
    arrays = {key: _load(raw, label, key) for key in keys if wanted in (None, key)}
    tables = [key for key, array in arrays.items() if array.ndim > 1 or array.dtype.names]
    if len(arrays) == 1:
        return _as_table(next(iter(arrays.values())), label)
    if not tables and len({array.shape for array in arrays.values()}) == 1:
        return {key: np.atleast_1d(array) for key, array in arrays.items()}
    if len(tables) != 1:
        raise ValueError(f"{label} has {shown}. Choose one, as in {label}:{(tables or keys)[0]}")
    table = _as_table(arrays[tables[0]], label)
    names = [k for k, a in arrays.items() if a.dtype.kind == "U" and a.shape == table.shape[1:2]]
    if len(names) != 1 or table.ndim != 2:
        notify(f"{label}: read the array {tables[0]!r}, the only table")
        return table
    notify(f"{label}: read the array {tables[0]!r}, with the names in {names[0]!r}")
    return pd.DataFrame(table, columns=arrays[names[0]])


def _load(raw: bytes, label: str, key: str | None) -> np.ndarray:
    try:
        with warnings.catch_warnings(action="ignore"):  # about the spelling of its header
            loaded = np.load(io.BytesIO(raw), allow_pickle=False)
            array = np.asarray(loaded if key is None else loaded[key])
    except (*ZIP_ERRORS, MemoryError, OverflowError, SyntaxError, TokenError, TypeError) as error:
        if "allow_pickle" in str(error):
            cause = "holds Python objects in a pickle, which could run code if opened"
            raise ValueError(f"{label} {cause}. Save array.astype(float) instead") from None
        raise ValueError(f"{label} is a damaged NumPy file: {error}") from None
    check_cells(max(array.size, *array.shape, 0), label)
    return array


def _as_table(array: np.ndarray, label: str) -> np.ndarray:
    if array.ndim != (1 if array.dtype.names else 2):
        raise ValueError(f"{label} holds an array of shape {array.shape}; it needs two dimensions")
    return array.astype(array.dtype.newbyteorder("="), copy=False)
