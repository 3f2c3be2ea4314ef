"""Sixteen float32 values that a kernel handles as one.

They are a generic LLVM vector: one AVX-512 register, two of AVX2 or four of NEON. Numba's own
loop vectoriser does poorly on loops this short. `+ - * /` work on lanes, and on lanes with a
number. These functions can be called from kernels only.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_cast, models, overload, register_model
from numpy.typing import NDArray

from empowerment_ros.jit import kernel

WIDTH = 16
Lanes = Any  # Exists in compiled code only.
Singles = NDArray[np.float32]

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(ir.IntType(32), WIDTH)
_FUSE = ("contract",)
_MANTISSA_BITS = 23
_ROUNDER = 1.5 * 2**_MANTISSA_BITS  # Adding it rounds to an integer, left in the low bits.
_SQRT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
# Taylor series, highest power first: of 2^x, and of 2 atanh(s) / s in s².
_EXP2_SERIES = [math.log(2) ** k / math.factorial(k) for k in range(6, -1, -1)]
_ATANH_SERIES = [2 / 7, 2 / 5, 2 / 3, 2]


class _LanesType(types.Type):
    """Numba's name for the vector."""


_lanes = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _floats(value: float) -> ir.Constant:
    return ir.Constant(_FLOATS, [float(np.float32(value))] * WIDTH)


def _ints(value: int) -> ir.Constant:
    return ir.Constant(_INTS, [value] * WIDTH)


@lower_cast(types.Number, _lanes)
def _broadcast(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    if kind == _lanes:
        return value
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_floats(0), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _ints(0))


def _unary(emit: Callable[..., Any], result: Any = _lanes) -> Callable[[Lanes], Lanes]:
    """Make a function for kernels from one that emits its instructions."""

    def typed(_: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return emit(builder, _broadcast(context, builder, x, _lanes, values[0]))

        return result(x), generate

    return intrinsic(typed)


def _binary(emit: Callable[..., Any]) -> Callable[[Lanes, Lanes], Lanes]:
    """As `_unary`, for two arguments."""

    def typed(_: Any, x: Any, y: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            left = _broadcast(context, builder, x, _lanes, values[0])
            return emit(builder, left, _broadcast(context, builder, y, _lanes, values[1]))

        return _lanes(x, y), generate

    return intrinsic(typed)


def _define_operator(instruction: str, *symbols: Any) -> None:
    apply = _binary(lambda builder, x, y: getattr(builder, instruction)(x, y, flags=_FUSE))
    for symbol in symbols:
        overload(symbol)(lambda x, y: (lambda x, y: apply(x, y)) if _lanes in (x, y) else None)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv)


def _emit_maximum(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


def _emit_minimum(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", x, y), x, y)


def _emit_fold(builder: Any, x: Any, combine: Callable[..., Any]) -> Any:
    """Combine the halves, then the quarters, and so on down to one number."""
    for stride in (8, 4, 2, 1):
        partner = ir.Constant(_INTS, [lane ^ stride for lane in range(WIDTH)])
        x = combine(builder, x, builder.shuffle_vector(x, x, partner))
    return builder.extract_element(x, ir.IntType(32)(0))


def _emit_polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    value = _floats(coefficients[0])
    for coefficient in coefficients[1:]:
        value = builder.fadd(builder.fmul(value, x, flags=_FUSE), _floats(coefficient), flags=_FUSE)
    return value


def _emit_rint(builder: Any, x: Any) -> Any:
    return builder.fsub(builder.fadd(x, _floats(_ROUNDER)), _floats(_ROUNDER))


def _emit_exp(builder: Any, x: Any) -> Any:
    """e^x = 2^k · 2^r with |r| ≤ ½. Clipping x to ±30 keeps products clear of slow subnormals."""
    x = _emit_minimum(builder, _emit_maximum(builder, x, _floats(-30)), _floats(30))
    x = builder.fmul(x, _floats(1 / math.log(2)))
    rounded = builder.fadd(x, _floats(_ROUNDER))
    rest = builder.fsub(x, builder.fsub(rounded, _floats(_ROUNDER)))
    exponent = builder.shl(builder.bitcast(rounded, _INTS), _ints(_MANTISSA_BITS))
    power = builder.bitcast(_emit_polynomial(builder, rest, _EXP2_SERIES), _INTS)
    return builder.bitcast(builder.add(power, exponent), _FLOATS)


def _emit_log(builder: Any, x: Any) -> Any:
    """log(2^k · m) = k log 2 + 2 atanh((m − 1) / (m + 1)) with √½ ≤ m < √2. It is finite at 0."""
    bits = builder.bitcast(x, _INTS)
    exponent = builder.ashr(builder.sub(bits, _ints(_SQRT_HALF_BITS)), _ints(_MANTISSA_BITS))
    m = builder.bitcast(builder.sub(bits, builder.shl(exponent, _ints(_MANTISSA_BITS))), _FLOATS)
    s = builder.fdiv(builder.fsub(m, _floats(1)), builder.fadd(m, _floats(1)))
    fraction = builder.fmul(s, _emit_polynomial(builder, builder.fmul(s, s), _ATANH_SERIES))
    whole = builder.fmul(builder.sitofp(exponent, _FLOATS), _floats(math.log(2)), flags=_FUSE)
    return builder.fadd(whole, fraction, flags=_FUSE)


splat = _unary(lambda _, x: x)
exp = _unary(_emit_exp)
log = _unary(_emit_log)
rint = _unary(_emit_rint)
maximum = _binary(_emit_maximum)
total = _unary(lambda builder, x: _emit_fold(builder, x, ir.IRBuilder.fadd), types.float32)
largest = _unary(lambda builder, x: _emit_fold(builder, x, _emit_maximum), types.float32)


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


@kernel()
def zero_blocks(blocks: int) -> Singles:
    """Allocate blocks that each fill one cache line; one that straddles two costs double."""
    buffer = np.zeros((blocks + 1) * WIDTH, np.float32)
    skip = -np.int64(buffer.ctypes.data) // 4 % WIDTH
    return buffer[skip : skip + blocks * WIDTH]
