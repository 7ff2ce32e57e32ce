"""Operations on a machine word, for compiled loops. LLVM fits them to the CPU."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_SLOW_TO_DEPOSIT = ("znver1", "znver2")

_BYTES, _TOPS = np.uint64(0x0101010101010101), np.uint64(0x8080808080808080)
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
_NTH_IN_BYTE = np.argsort(1 - _BITS, kind="stable").astype(np.uint8).ravel()


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of a non-zero word's lowest set bit."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.uint64), build


@intrinsic
def nth_bit(_: Any, word: Any, rank: Any) -> Any:
    """The place of the set bit that has `rank` set bits below it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, processor, features = context.codegen().magic_tuple()
        if "+bmi2" not in features or processor in _SLOW_TO_DEPOSIT:
            return context.compile_internal(builder, nth_bit_anywhere, signature, arguments)
        word, rank = arguments
        kind = ir.FunctionType(word.type, [word.type] * 2)
        deposit = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.bmi.pdep.64")
        bit = builder.call(deposit, [builder.shl(word.type(1), rank), word])
        return builder.cttz(bit, cgutils.true_bit)

    return types.int64(types.uint64, types.int64), build


def nth_bit_anywhere(word: np.uint64, rank: int) -> int:
    """Count the bits of each byte at once, then look the byte up."""
    pairs, nibbles = np.uint64(0x5555555555555555), np.uint64(0x3333333333333333)
    counts = word - ((word >> np.uint64(1)) & pairs)
    counts = (counts & nibbles) + ((counts >> np.uint64(2)) & nibbles)
    totals = ((counts + (counts >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)) * _BYTES
    beyond = ~(((np.uint64(rank) * _BYTES) | _TOPS) - totals) & _TOPS
    shift = np.uint64(lowest_bit(beyond) - 7)
    left = np.uint64(rank) - (((totals << np.uint64(8)) >> shift) & np.uint64(255))
    byte = (word >> shift) & np.uint64(255)
    return int(np.int64(shift + _NTH_IN_BYTE[byte * np.uint64(8) + left]))


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), build


@intrinsic
def without_if_any_left(_: Any, word: Any, unwanted: Any) -> Any:
    """`word & ~unwanted or word`, with no branch for the processor to guess wrong."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, unwanted = arguments
        left = builder.and_(word, builder.not_(unwanted))
        chosen = builder.select(builder.icmp_unsigned("!=", left, word.type(0)), left, word)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.uint64(types.uint64, types.uint64), build
