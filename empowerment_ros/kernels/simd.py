"""LLVM vectors as numba types. Numba's own loop vectoriser does poorly on loops this short."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)

FUSE = ("contract",)


class VectorKind:
    """`width` numbers of one type. `+ - * /` work on two vectors, and on a vector and a number.

    A vector is one AVX-512 register, two of AVX2 or four of NEON. `kind` is numba's name for it,
    and must be the only instance of its class.
    """

    def __init__(self, kind: Any, number: Any, element: Any, width: int) -> None:
        self.kind = kind
        self.llvm = ir.VectorType(element, width)
        self._number = number
        self._width = width
        register_model(type(kind))(
            lambda manager, _: models.PrimitiveModel(manager, kind, self.llvm)
        )
        lower_cast(types.Number, kind)(lambda c, b, source, _, x: self.broadcast(c, b, source, x))
        self._define("fadd", operator.add, operator.iadd)
        self._define("fsub", operator.sub, operator.isub)
        self._define("fmul", operator.mul, operator.imul)
        self._define("fdiv", operator.truediv)

    def constant(self, value: float) -> ir.Constant:
        return ir.Constant(self.llvm, [value] * self._width)

    def broadcast(self, context: Any, builder: Any, source: Any, value: Any) -> Any:
        if source == self.kind:
            return value
        number = context.cast(builder, value, source, self._number)
        first = builder.insert_element(self.constant(0.0), number, ir.IntType(32)(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), self._width), None)
        return builder.shuffle_vector(first, first, zeros)

    def _generator(self, emit: Callable[..., Any]) -> Callable[..., Any]:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            return emit(builder, *(self.broadcast(context, builder, *pair) for pair in pairs))

        return generate

    def unary(self, emit: Callable[..., Any], result: Any = None) -> Callable[[Any], Any]:
        """Make a function for kernels from one that emits its instructions."""
        return intrinsic(lambda _, x: ((result or self.kind)(x), self._generator(emit)))

    def binary(self, emit: Callable[..., Any], result: Any = None) -> Callable[[Any, Any], Any]:
        return intrinsic(lambda _, x, y: ((result or self.kind)(x, y), self._generator(emit)))

    def _define(self, instruction: str, *symbols: Any) -> None:
        """Typed and lowered directly: `overload` would compile a function for every use."""
        kind = self.kind
        emit = self._generator(
            lambda builder, x, y: getattr(builder, instruction)(x, y, flags=FUSE)
        )
        for symbol in symbols:
            type_callable(symbol)(lambda _: lambda x, y: kind if kind in (x, y) else None)
            for pair in ((kind, kind), (kind, types.Number), (types.Number, kind)):
                lower_builtin(symbol, *pair)(emit)

    def emit_polynomial(self, builder: Any, x: Any, coefficients: list[float]) -> Any:
        """Horner's rule, with the highest power first."""
        value = self.constant(coefficients[0])
        for coefficient in coefficients[1:]:
            product = builder.fmul(value, x, flags=FUSE)
            value = builder.fadd(product, self.constant(coefficient), flags=FUSE)
        return value


def emit_maximum(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


def emit_minimum(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", x, y), x, y)
