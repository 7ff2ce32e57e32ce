"""Batches and their runs, as the bytes that travel between the driver and a worker."""

import pickle

import pyarrow as pa
from cyclex.tasks.runner.batch import Batch
from cyclex.tasks.store.columns import SCHEMA


def pack_batch(batch: Batch) -> bytes:
    return pickle.dumps(batch)


def pack_runs(runs: pa.Table) -> bytes:
    """Compressed whole, they are small enough to come with Ray's reply, not from its store.

    The schema stays behind, as a worker has the driver's code.
    """
    plain = [batch.serialize() for batch in runs.combine_chunks().to_batches()]
    return pickle.dumps([(one.size, pa.compress(one, "zstd", asbytes=True)) for one in plain])


def unpack_runs(packed: bytes) -> pa.Table:
    plain = [pa.decompress(one, size, "zstd") for size, one in pickle.loads(packed)]
    return pa.Table.from_batches([pa.ipc.read_record_batch(one, SCHEMA) for one in plain], SCHEMA)
