"""The innermost loop of the kernels, written out for LLVM: one row of a matrix times a block.

Numba's own loops store and reload the sum at every entry, and wait for each row of the block to
come from memory. This one holds the sum in vector registers, and asks for rows ahead of their use.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from opmax.linalg.types import AHEAD, LANES

CACHE_LINE = 64
_INT32, _BYTES = ir.IntType(32), ir.IntType(8).as_pointer()
_emitted: Any = intrinsic  # Callers do not pass its first argument, which its types cannot say.


@_emitted
def gather_full_width(_: Any, span: Any, indices: Any, weights: Any, x: Any, out: Any) -> Any:
    """out = the sum of weights[e] x[indices[e]] over `span`, in the precision of the weights.

    `indices` must go on for AHEAD entries past its last row.
    """

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        start, stop = cgutils.unpack_tuple(code, arguments[0])
        columns, values, block, target = (
            context.make_array(kind)(context, code, value).data
            for kind, value in zip(signature.args[1:], arguments[1:], strict=True)
        )
        given, summed = (ir.VectorType(context.get_data_type(a.dtype), LANES) for a in (x, out))

        def row_at(entry: Any) -> Any:
            column = code.load(code.gep(columns, [entry]))
            return code.gep(code.bitcast(block, given.as_pointer()), [column])

        total = cgutils.alloca_once_value(code, summed(None))
        with cgutils.for_range(code, stop, start=start, intp=start.type) as entry:
            _prefetch(
                code,
                row_at(code.add(entry.index, start.type(AHEAD))),
                LANES * x.dtype.bitwidth // 8,
            )
            row = code.load(row_at(entry.index), align=1)
            row = row if x.dtype == out.dtype else code.fpext(row, summed)
            weight = code.insert_element(
                summed(None), code.load(code.gep(values, [entry.index])), _INT32(0)
            )
            weight = code.shuffle_vector(weight, weight, ir.VectorType(_INT32, LANES)(None))
            term = code.fmul(weight, row, flags=["contract"])
            code.store(code.fadd(code.load(total), term, flags=["contract"]), total)
        code.store(code.load(total), code.bitcast(target, summed.as_pointer()), align=1)

    fits = out.dtype == weights.dtype and x.layout == out.layout == "C"
    return (numba.void(span, indices, weights, x, out), generate) if fits else None


def _prefetch(code: Any, address: Any, size: int) -> None:
    kind = ir.FunctionType(ir.VoidType(), [_BYTES, _INT32, _INT32, _INT32])
    prefetch = cgutils.get_or_insert_function(code.module, kind, "llvm.prefetch.p0")
    for offset in range(0, size, CACHE_LINE):
        line = code.gep(code.bitcast(address, _BYTES), [_INT32(offset)])
        code.call(prefetch, [line, _INT32(0), _INT32(3), _INT32(1)])  # To read, and keep, data.
