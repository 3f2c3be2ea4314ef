"""Eight float64 values that a kernel handles as one: eight states, or eight plans.

Outside kernels they are the last axis of an array. Inside, `rows` makes each such row one element,
so that code for one plan serves all eight. All but `zeros` can be called from kernels only.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from empowerment_ros.arrays import Floats
from empowerment_ros.kernels.simd import FUSE, VectorKind, emit_maximum, emit_minimum

LANES = 8
Wide = Any  # Exists in compiled code only, and so does an array of them.
Wides = Any

_BYTES = 8 * LANES
_ROUNDER = 1.5 * 2**52  # Adding it rounds to an integer, left in the low bits.
# Taylor coefficients in x², highest first. On ±π/2 the first dropped term is below 3e-16.
_SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10))]
_COSINE = [(-1) ** k / math.factorial(2 * k) for k in reversed(range(11))]
# The polynomial that meets 2^x at the Chebyshev points of ±½. It errs by 2e-14.
_NODES = np.cos(np.pi * (np.arange(10) + 0.5) / 10) / 2
_POWER_OF_TWO = np.linalg.solve(np.vander(_NODES), np.exp2(_NODES)).tolist()
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)


class _WideType(types.Type):
    """Numba's name for the vector."""


_WIDE = VectorKind(_WideType("Wide"), types.float64, ir.DoubleType(), LANES)


def zeros(*shape: int) -> Floats:
    """An array (*shape, LANES) whose rows each fill one cache line."""
    size = math.prod(shape) * LANES
    buffer = np.zeros(size + LANES)
    skip = -buffer.ctypes.data % _BYTES // 8
    return buffer[skip : skip + size].reshape(*shape, LANES)


def _array_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """A contiguous array that owns nothing, so that no reference is ever counted."""
    strides = [context.get_constant(types.intp, _BYTES)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    pointer = builder.bitcast(data, _WIDE.llvm.as_pointer())
    populate_array(array, pointer, shape, strides, itemsize=_BYTES, meminfo=None)
    return array._getvalue()


@intrinsic
def rows(_: Any, array: Any) -> Any:
    """A contiguous array (…, LANES) that the kernel's caller holds, as an array (…) of vectors."""
    kind = types.Array(_WIDE.kind, array.ndim - 1, "C", aligned=False)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        shape = cgutils.unpack_tuple(builder, source.shape)[:-1]
        return _array_at(context, builder, kind, source.data, shape)

    return (kind(array), generate) if array.layout == "C" else None


def _emit_rint(builder: Any, x: Any) -> Any:
    return builder.fsub(builder.fadd(x, _WIDE.constant(_ROUNDER)), _WIDE.constant(_ROUNDER))


def _emit_wave(builder: Any, x: Any, odd: bool) -> Any:
    """The sine or the cosine. Each half turn that is taken off flips the sign bit."""
    halves = builder.fmul(x, _WIDE.constant(1 / math.pi))
    rounded = builder.fadd(halves, _WIDE.constant(_ROUNDER))
    whole = builder.fsub(rounded, _WIDE.constant(_ROUNDER))
    rest = builder.fsub(x, builder.fmul(whole, _WIDE.constant(math.pi), flags=FUSE), flags=FUSE)
    value = _WIDE.emit_polynomial(builder, builder.fmul(rest, rest), _SINE if odd else _COSINE)
    value = builder.fmul(value, rest) if odd else value
    sign = builder.shl(builder.bitcast(rounded, _INTEGERS), ir.Constant(_INTEGERS, [63] * LANES))
    return builder.bitcast(builder.xor(builder.bitcast(value, _INTEGERS), sign), _WIDE.llvm)


def _emit_above(builder: Any, x: Any, y: Any) -> Any:
    return builder.uitofp(builder.fcmp_ordered(">", x, y), _WIDE.llvm)


def _emit_bits_below(builder: Any, x: Any, y: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", x, y), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


def _emit_exp2(builder: Any, x: Any) -> Any:
    """2^x = 2^k · 2^r with |r| ≤ ½. The floor on x keeps products clear of slow subnormals."""
    x = emit_maximum(builder, x, _WIDE.constant(-100.0))
    rounded = builder.fadd(x, _WIDE.constant(_ROUNDER))
    rest = builder.fsub(x, builder.fsub(rounded, _WIDE.constant(_ROUNDER)))
    exponent = builder.shl(
        builder.bitcast(rounded, _INTEGERS), ir.Constant(_INTEGERS, [52] * LANES)
    )
    power = builder.bitcast(_WIDE.emit_polynomial(builder, rest, _POWER_OF_TWO), _INTEGERS)
    return builder.bitcast(builder.add(power, exponent), _WIDE.llvm)


@intrinsic
def where(_: Any, flag: Any, x: Any, y: Any) -> Any:
    """where(flag, x, y) is x in the lanes where `flag` is positive, and else y."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        test, yes, no = (_WIDE.broadcast(context, builder, *pair) for pair in pairs)
        return builder.select(builder.fcmp_ordered(">", test, _WIDE.constant(0.0)), yes, no)

    return _WIDE.kind(flag, x, y), generate


splat = _WIDE.unary(lambda _, x: x)
rint = _WIDE.unary(_emit_rint)
sin = _WIDE.unary(lambda builder, x: _emit_wave(builder, x, odd=True))
cos = _WIDE.unary(lambda builder, x: _emit_wave(builder, x, odd=False))
exp2 = _WIDE.unary(_emit_exp2)
maximum = _WIDE.binary(emit_maximum)
minimum = _WIDE.binary(emit_minimum)
above = _WIDE.binary(_emit_above)  # 1 where x > y, and else 0.
bits_below = _WIDE.binary(_emit_bits_below, types.int64)  # Bit i is set where x[i] < y[i].
