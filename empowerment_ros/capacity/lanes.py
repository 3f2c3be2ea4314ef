"""Sixteen float32 values that a kernel handles as one.

`+ - * /` work on lanes, and on lanes with a number. These functions are for kernels only.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.simd import FUSE, VectorKind, emit_maximum, emit_minimum

WIDTH = 16
Lanes = Any  # Exists in compiled code only.
Singles = NDArray[np.float32]

_INTS = ir.VectorType(ir.IntType(32), WIDTH)
_MANTISSA_BITS = 23
_ROUNDER = 1.5 * 2**_MANTISSA_BITS  # Adding it rounds to an integer, left in the low bits.
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
# Taylor series, highest power first: of 2^x, and of 2 atanh(s) / s in s².
_EXP2_SERIES = [float(np.float32(math.log(2) ** k / math.factorial(k))) for k in range(6, -1, -1)]
_ATANH_SERIES = [float(np.float32(2 / k)) for k in (7, 5, 3, 1)]


class _LanesType(types.Type):
    """Numba's name for the vector."""


_lanes = _LanesType("Lanes")
_KIND = VectorKind(_lanes, types.float32, ir.FloatType(), WIDTH)
_FLOATS = _KIND.llvm


def _floats(value: float) -> ir.Constant:
    return ir.Constant(_FLOATS, [float(np.float32(value))] * WIDTH)


def _ints(value: int) -> ir.Constant:
    return ir.Constant(_INTS, [value] * WIDTH)


def _emit_fold(builder: Any, x: Any, combine: Callable[..., Any]) -> Any:
    """Combine the halves, then the quarters, and so on down to one number."""
    for stride in (8, 4, 2, 1):
        partner = ir.Constant(_INTS, [lane ^ stride for lane in range(WIDTH)])
        x = combine(builder, x, builder.shuffle_vector(x, x, partner))
    return builder.extract_element(x, ir.IntType(32)(0))


def _emit_rint(builder: Any, x: Any) -> Any:
    return builder.fsub(builder.fadd(x, _floats(_ROUNDER)), _floats(_ROUNDER))


def _emit_exp(builder: Any, x: Any) -> Any:
    """e^x = 2^k · 2^r with |r| ≤ ½. Clipping x to ±30 keeps products clear of slow subnormals."""
    x = emit_minimum(builder, emit_maximum(builder, x, _floats(-30)), _floats(30))
    x = builder.fmul(x, _floats(1 / math.log(2)))
    rounded = builder.fadd(x, _floats(_ROUNDER))
    rest = builder.fsub(x, builder.fsub(rounded, _floats(_ROUNDER)))
    exponent = builder.shl(builder.bitcast(rounded, _INTS), _ints(_MANTISSA_BITS))
    power = builder.bitcast(_KIND.emit_polynomial(builder, rest, _EXP2_SERIES), _INTS)
    return builder.bitcast(builder.add(power, exponent), _FLOATS)


def _emit_log(builder: Any, x: Any) -> Any:
    """log(2^k · m) = k log 2 + 2 atanh((m − 1) / (m + 1)) with √½ ≤ m < √2. It is finite at 0."""
    bits = builder.bitcast(x, _INTS)
    exponent = builder.ashr(builder.sub(bits, _ints(_SQRT_HALF_BITS)), _ints(_MANTISSA_BITS))
    m = builder.bitcast(builder.sub(bits, builder.shl(exponent, _ints(_MANTISSA_BITS))), _FLOATS)
    s = builder.fdiv(builder.fsub(m, _floats(1)), builder.fadd(m, _floats(1)))
    fraction = builder.fmul(s, _KIND.emit_polynomial(builder, builder.fmul(s, s), _ATANH_SERIES))
    whole = builder.fmul(builder.sitofp(exponent, _FLOATS), _floats(math.log(2)), flags=FUSE)
    return builder.fadd(whole, fraction, flags=FUSE)


splat = _KIND.unary(lambda _, x: x)
exp = _KIND.unary(_emit_exp)
log = _KIND.unary(_emit_log)
rint = _KIND.unary(_emit_rint)
maximum = _KIND.binary(emit_maximum)
minimum = _KIND.binary(emit_minimum)
total = _KIND.unary(lambda builder, x: _emit_fold(builder, x, ir.IRBuilder.fadd), types.float32)
largest = _KIND.unary(lambda builder, x: _emit_fold(builder, x, emit_maximum), types.float32)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = cgutils.create_struct_proxy(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [values[1]])


@intrinsic
def load(_: Any, array: Any, block: Any) -> Any:
    """load(array, block) reads 16 values from 16 · block on, in a contiguous float32 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _lanes(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, block: Any, lanes: Any) -> Any:
    """store(array, block, lanes) writes where `load` reads."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, types.intp, _lanes), generate


@kernel(inner=True)
def empty_blocks(blocks: int) -> Singles:
    """Allocate blocks that each fill one cache line; one that straddles two costs double."""
    buffer = np.empty((blocks + 1) * WIDTH, np.float32)
    skip = -np.int64(buffer.ctypes.data) // 4 % WIDTH
    return buffer[skip : skip + blocks * WIDTH]


@kernel(inner=True)
def zero_blocks(blocks: int) -> Singles:
    array = empty_blocks(blocks)
    for block in range(blocks):
        store(array, block, splat(0))
    return array
