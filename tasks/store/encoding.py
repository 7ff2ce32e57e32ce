"""A part's bytes: Parquet, with a checksum of the whole file.

Parquet's own checksums leave out its headers and its footer, where one flipped bit can lose a
column in silence. Ours lies in the gap before the footer, which Parquet readers pass over.
"""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from cyclex.tasks.store.columns import SCHEMA

KEYS = ("trial_id", "trial", "policy", "sampler", "status")  # all that it takes to count runs
_TAG = b"cyclex-sha256"
_REVISION_BYTES, _DIGEST_BYTES = 4, 32
_TRAILER_BYTES = 8  # Parquet's: the length of the footer, and "PAR1"
# Other columns change seldom from run to run, or always: without a dictionary they are written
# twice as fast, and compress as well.
_FEW_VALUES = [
    *("trial", "nodes", "fvs", "fvs_lower_bound", "experiments", "interventions"),
    "chosen.list.element",
]


class DamageError(ValueError):
    """A file is not as cyclex wrote it."""


class Decoded(NamedTuple):
    runs: pa.Table
    revision: int
    lacks_columns: bool  # it was written before they existed, and they are null in `runs`


def encode(runs: pa.Table, revision: int) -> bytes:
    sink = pa.BufferOutputStream()
    # Every part mixes all the cells, so statistics would let a reader skip nothing.
    pq.write_table(
        runs,
        sink,
        compression="zstd",
        write_page_checksum=True,
        write_statistics=False,
        use_dictionary=_FEW_VALUES,
        write_batch_size=max(1, len(runs)),
    )
    plain = sink.getvalue().to_pybytes()
    footer = -_TRAILER_BYTES - int.from_bytes(plain[-_TRAILER_BYTES:][:4], "little")
    head = plain[:footer] + _TAG + revision.to_bytes(_REVISION_BYTES)
    return head + _digest(head, plain[footer:]) + plain[footer:]


def decode(content: bytes, columns: Sequence[str] = SCHEMA.names) -> Decoded:
    """Raises `DamageError`. Without our checksum, a part is read whole to check its pages."""
    revision = _verified_revision(content)
    schema = pa.schema([SCHEMA.field(name) for name in columns])
    try:
        file = pq.ParquetFile(_in_arrow_memory(content), page_checksum_verification=True)
        present = set(file.schema_arrow.names)
        runs = file.read(None if revision is None else schema.names)
        for field in schema:
            if field.name not in present:
                runs = runs.append_column(field.name, pa.nulls(len(runs), field.type))
        runs = runs.select(schema.names).cast(schema)
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise DamageError(error) from error
    if not present >= set(KEYS):
        raise DamageError("it holds no runs")
    # A flipped bit in a name would pass for a column that an earlier release did not have.
    if revision is None and (strange := present - set(SCHEMA.names)):
        raise DamageError(f"it has the unknown column {min(strange)!r}")
    return Decoded(runs, revision or 0, not present >= set(SCHEMA.names))


def has_checksum(content: bytes) -> bool:
    """Whether cyclex wrote it, whatever has happened to it since."""
    return _TAG in content


def has_valid_checksum(content: bytes) -> bool:
    try:
        return _verified_revision(content) is not None
    except DamageError:
        return False


def _verified_revision(content: bytes) -> int | None:
    """None if there is no checksum, as before format 3."""
    if (tag := content.rfind(_TAG)) < 0:
        return None
    start = tag + len(_TAG) + _REVISION_BYTES
    stop = start + _DIGEST_BYTES
    if content[start:stop] != _digest(content[:start], content[stop:]):
        raise DamageError("its checksum does not match")
    return int.from_bytes(content[start - _REVISION_BYTES : start])


def _digest(head: bytes, footer: bytes) -> bytes:
    return hashlib.sha256(head + footer).digest()


def _in_arrow_memory(content: bytes) -> pa.BufferReader:
    """Arrow's threads can abort the process if they free Python's memory as it exits."""
    sink = pa.BufferOutputStream()
    sink.write(content)
    return pa.BufferReader(sink.getvalue())
