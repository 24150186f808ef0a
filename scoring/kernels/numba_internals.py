"""All that rests on Numba's undocumented parts: `cgutils`, `context.make_array` and the option `_nrt`.

Most of it is the steps of the sorting network, written as LLVM vector operations. Numba's own vectoriser
cannot prove that two rows of one array are apart, and never transposes. LLVM splits these vectors to whatever
width the processor has. Nothing here checks a bound: arrays are C-ordered and 2-D.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from scoring.kernels.compiled import kernel

#: Compiles a step that a kernel takes for every case. It may not allocate. In return Numba keeps no count of
#: references to its arrays, which would cost more than the arithmetic and make threads wait on each other.
inlined = kernel(forceinline=True, _nrt=False)

# Untyped, because callers do not pass the first argument of the functions that it wraps.
intrinsic: Any = extending.intrinsic

#: Cases that are sorted at once. Fifty members of so many fit in the first-level cache.
LANES = 64
#: The side of the squares in which a table is transposed.
TILE = 8


def _pointer(context: Any, builder: Any, kind: Any, array: Any, row: Any, column: Any, width: int) -> Any:
    table = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, table, [row, column])
    return builder.bitcast(first, ir.VectorType(context.get_data_type(kind.dtype), width).as_pointer())


@intrinsic
def exchange(typing: Any, block: Any, upper: Any, lower: Any) -> Any:
    """In every lane, put the lesser of two rows' values in row `upper` and the greater in row `lower`."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        zero = context.get_constant(types.intp, 0)
        places = [_pointer(context, builder, block, arguments[0], row, zero, LANES) for row in arguments[1:]]
        a, b = (builder.load(place, align=4) for place in places)
        builder.store(builder.select(builder.fcmp_ordered("<", a, b), a, b), places[0], align=4)
        builder.store(builder.select(builder.fcmp_ordered(">", a, b), a, b), places[1], align=4)

    return types.void(block, types.intp, types.intp), write


@intrinsic
def transpose_tile(
    typing: Any, source: Any, row: Any, column: Any, target: Any, to_row: Any, to_column: Any
) -> Any:
    """Copy the square at `source[row, column]`, transposed, to `target[to_row, to_column]`."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def places(kind: Any, array: Any, top: Any, left: Any) -> list[Any]:
            rows = (builder.add(top, context.get_constant(types.intp, i)) for i in range(TILE))
            return [_pointer(context, builder, kind, array, each, left, TILE) for each in rows]

        half = TILE // 2
        zips = [
            ir.Constant(
                ir.VectorType(ir.IntType(32), TILE), [start + i // 2 + i % 2 * TILE for i in range(TILE)]
            )
            for start in (0, half)
        ]
        lines = [builder.load(place, align=4) for place in places(source, *arguments[:3])]
        # Interleaving the top half with the bottom, log2(TILE) times, is a transpose.
        for _ in range(TILE.bit_length() - 1):
            lines = [builder.shuffle_vector(lines[i], lines[i + half], z) for i in range(half) for z in zips]
        for line, place in zip(lines, places(target, *arguments[3:]), strict=True):
            builder.store(line, place, align=4)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), write


@intrinsic
def prefetch(typing: Any, address: Any) -> Any:
    """Ask for the cache line at an address, without waiting. An address that is not in use does no harm."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = builder.inttoptr(arguments[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, *[cgutils.int32_t] * 3])
        ask = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, second_level, data = map(cgutils.int32_t, (0, 2, 1))
        builder.call(ask, [pointer, to_read, second_level, data])

    return types.void(types.intp), write
