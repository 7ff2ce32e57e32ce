"""Rows as the bytes that travel from a worker to the driver."""

import pyarrow as pa

_LENGTH_BYTES = 8


def pack_rows(rows: pa.Table) -> bytes:
    """Compressed whole, a batch is small enough to come with Ray's reply, not from its store."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, rows.schema) as stream:
        stream.write_table(rows)
    plain = sink.getvalue()
    return len(plain).to_bytes(_LENGTH_BYTES) + pa.compress(plain, "zstd", asbytes=True)


def unpack_rows(packed: bytes) -> pa.Table:
    plain = pa.decompress(packed[_LENGTH_BYTES:], int.from_bytes(packed[:_LENGTH_BYTES]), "zstd")
    return pa.ipc.open_stream(plain).read_all()
