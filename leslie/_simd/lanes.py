"""The vector layer: sixteen members of a batch in one value, which LLVM lowers to whatever the CPU has.

In a kernel, `Lanes` take + - * / and comparisons, also against plain numbers. A comparison gives a `LaneMask`, which
takes & | ~. A `Block` is scratch memory indexed like a list of `Lanes`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from .._core.batch import LANES

Lanes: TypeAlias = Any
LaneMask: TypeAlias = Any
Block: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)
_INT = ir.IntType(32)


def _new_type(name: str, representation: Any, **methods: Any) -> Any:
    kind = type(name, (types.Type,), {"__module__": __name__, **methods})
    globals()[name] = kind  # the cache pickles types by name
    register_model(kind)(lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, representation))
    return kind(name)


def _widens(self: Any, context: Any, other: Any) -> Any:
    return Conversion.safe if isinstance(other, types.Number) else None


_lanes = _new_type("LanesType", _DOUBLES, can_convert_from=_widens)
_mask = _new_type("LaneMaskType", ir.VectorType(ir.IntType(1), LANES))
_block = _new_type("BlockType", _DOUBLES.as_pointer())
_float, _index = types.float64, types.intp


def _repeat(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, LANES), None)
    one = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(one, empty, ir.Constant(ir.VectorType(_INT, LANES), None))


def _words(value: int) -> Any:
    return ir.Constant(_WORDS, [value] * LANES)


def _llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), [value])


@lower_cast(types.Number, type(_lanes))
def _number_to_lanes(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _repeat(builder, context.cast(builder, value, source, _float))


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """Let kernels call `function`, as the instructions of `emit(builder, *arguments)`. Numbers widen to lanes."""
    ours = (_lanes, _mask, _block)

    def fits(*given: Any) -> Any:
        pairs = list(zip(given, signature.args, strict=True))
        matches = all(a == b or (isinstance(a, types.Number) and b in (_lanes, _index, _float)) for a, b in pairs)
        foreign = function.__module__ != __name__
        return signature if matches and (not foreign or any(a in ours for a in given)) else None

    typers = (
        lambda a: fits(a),
        lambda a, b: fits(a, b),
        lambda a, b, c: fits(a, b, c),
        lambda a, b, c, d: fits(a, b, c, d),
    )
    type_callable(function)(lambda context: typers[len(signature.args) - 1])

    @lower_builtin(function, *signature.args)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = emit(builder, *arguments)
        return context.get_dummy_value() if signature.return_type == types.none else result


def _primitive(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    def register(emit: Callable[..., Any]) -> Any:
        _define(emit, signature, emit)
        return emit

    return register


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # Fusing a multiply with an add is the only liberty taken: NaN and infinity keep their meaning.
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: (builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered)(symbol, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _lanes(_lanes, _lanes), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _mask(_lanes, _lanes), _comparison(_symbol))
_define(operator.neg, _lanes(_lanes), lambda builder, a: builder.fneg(a))
_define(abs, _lanes(_lanes), lambda builder, a: _llvm(builder, "fabs", a))
_define(operator.and_, _mask(_mask, _mask), lambda builder, a, b: builder.and_(a, b))
_define(operator.or_, _mask(_mask, _mask), lambda builder, a, b: builder.or_(a, b))
_define(operator.invert, _mask(_mask), lambda builder, a: builder.not_(a))
_define(operator.add, _block(_block, _index), lambda builder, block, rows: builder.gep(block, [rows]))
_define(
    operator.getitem,
    _lanes(_block, _index),
    lambda builder, block, row: builder.load(builder.gep(block, [row]), align=64),
)
_define(
    operator.setitem,
    types.none(_block, _index, _lanes),
    lambda builder, block, row, value: builder.store(value, builder.gep(block, [row]), align=64),
)


@_primitive(_lanes(_lanes))
def splat(builder: Any, value: Any) -> Any:
    """splat(number): the number in every lane."""
    return value


@_primitive(_lanes(_mask, _lanes, _lanes))
def where(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    """where(mask, a, b), as in NumPy."""
    return builder.select(mask, a, b)


@_primitive(_lanes(_lanes, _lanes))
def at_most(builder: Any, value: Any, limit: Any) -> Any:
    """at_most(value, limit): NaN in `value` stays."""
    return builder.select(builder.fcmp_ordered("<", limit, value), limit, value)


@_primitive(_lanes(_lanes, _lanes))
def at_least(builder: Any, value: Any, limit: Any) -> Any:
    """at_least(value, limit): NaN in `value` stays."""
    return builder.select(builder.fcmp_ordered(">", limit, value), limit, value)


@_primitive(types.boolean(_mask))
def any_lane(builder: Any, mask: Any) -> Any:
    """any_lane(mask)."""
    return builder.icmp_unsigned("!=", builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(LANES)(0))


@_primitive(_lanes(_lanes))
def sqrt(builder: Any, value: Any) -> Any:
    """sqrt(value)."""
    return _llvm(builder, "sqrt", value)


@_primitive(_lanes(_lanes))
def floor(builder: Any, value: Any) -> Any:
    """floor(value)."""
    return _llvm(builder, "floor", value)


@_primitive(_lanes(_lanes, _index))
def bits_left(builder: Any, value: Any, places: Any) -> Any:
    """bits_left(value, places): shift the bit pattern."""
    return builder.bitcast(builder.shl(builder.bitcast(value, _WORDS), _repeat(builder, places)), _DOUBLES)


@_primitive(_lanes(_lanes, _index))
def bits_as_fraction(builder: Any, value: Any, skipped: Any) -> Any:
    """bits_as_fraction(value, skipped): the number in [1, 2) whose fraction is the bits after the first `skipped`."""
    bits = builder.lshr(builder.shl(builder.bitcast(value, _WORDS), _repeat(builder, skipped)), _words(12))
    return builder.bitcast(builder.or_(bits, _words(1023 << 52)), _DOUBLES)


@_primitive(_lanes(_lanes))
def exponent_bits(builder: Any, value: Any) -> Any:
    """exponent_bits(value): 2**52 plus the biased exponent of a positive number."""
    bits = builder.lshr(builder.bitcast(value, _WORDS), _words(52))
    return builder.bitcast(builder.or_(bits, _words(1075 << 52)), _DOUBLES)


@_primitive(_lanes(_lanes, _index))
def scrambled(builder: Any, key: Any, counter: Any) -> Any:
    """scrambled(key, counter): 64 random bits a lane, by the finaliser of SplitMix64 (Steele, Lea & Flood 2014)."""

    def mix(bits: Any, constant: Callable[[int], Any]) -> Any:
        for places, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = builder.mul(builder.xor(bits, builder.lshr(bits, constant(places))), constant(multiplier))
        return builder.xor(bits, builder.lshr(bits, constant(31)))

    word = ir.IntType(64)
    offset = mix(builder.mul(builder.add(counter, word(1)), word(0x9E3779B97F4A7C15)), word)
    return builder.bitcast(mix(builder.xor(builder.bitcast(key, _WORDS), _repeat(builder, offset)), _words), _DOUBLES)


def _cell(builder: Any, block: Any, row: Any, lane: Any) -> Any:
    return builder.gep(builder.bitcast(builder.gep(block, [row]), ir.DoubleType().as_pointer()), [lane])


@_primitive(_float(_block, _index, _index))
def peek(builder: Any, block: Any, row: Any, lane: Any) -> Any:
    """peek(block, row, lane): one number."""
    return builder.load(_cell(builder, block, row, lane))


@_primitive(types.none(_block, _index, _index, _float))
def poke(builder: Any, block: Any, row: Any, lane: Any, value: Any) -> Any:
    """poke(block, row, lane, number)."""
    builder.store(value, _cell(builder, block, row, lane))


TILE = 4
_QUAD = ir.VectorType(ir.DoubleType(), TILE)


def _transposed(builder: Any, quads: list[Any]) -> list[Any]:
    def shuffle(a: Any, b: Any, order: list[int]) -> Any:
        return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, TILE), order))

    even = [shuffle(quads[i], quads[i + 1], [0, 4, 2, 6]) for i in (0, 2)]
    odd = [shuffle(quads[i], quads[i + 1], [1, 5, 3, 7]) for i in (0, 2)]
    return [shuffle(pair[0], pair[1], order) for order in ([0, 1, 4, 5], [2, 3, 6, 7]) for pair in (even, odd)]


def _tile_mover(inward: bool) -> Any:
    def move(_: Any, array: Any, row: Any, column: Any, block: Any, lane: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            rows = context.make_array(array)(context, builder, arguments[0])
            row, column, block, lane = arguments[1:]
            width, steps = builder.extract_value(rows.shape, 1), [row.type(i) for i in range(TILE)]
            outside = [
                builder.gep(rows.data, [builder.add(builder.mul(builder.add(row, i), width), column)]) for i in steps
            ]
            inside = [_cell(builder, block, i, lane) for i in steps]
            sources, targets = (
                [builder.bitcast(p, _QUAD.as_pointer()) for p in side]
                for side in (outside, inside)[:: 1 if inward else -1]
            )
            for quad, target in zip(
                _transposed(builder, [builder.load(p, align=8) for p in sources]), targets, strict=True
            ):
                builder.store(quad, target, align=8)
            return context.get_dummy_value()

        return types.none(array, _index, _index, _block, _index), emit

    return intrinsic(move)


# tile_in(rows, row, column, block, lane) transposes 4 × 4 numbers of a C-ordered array into a block; tile_out, back.
tile_in, tile_out = _tile_mover(True), _tile_mover(False)


@intrinsic
def run_in(_: Any, array: Any, first: Any) -> Any:
    """run_in(array, first): sixteen numbers that lie side by side."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load(builder.bitcast(builder.gep(data, [arguments[1]]), _DOUBLES.as_pointer()), align=8)

    return _lanes(array, _index), emit


@intrinsic
def as_block(_: Any, scratch: Any) -> Any:
    """as_block(scratch): an array's memory from its first cache line on. The kernel's caller keeps it alive."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        address = builder.ptrtoint(context.make_array(scratch)(context, builder, arguments[0]).data, word)
        return builder.inttoptr(builder.and_(builder.add(address, word(63)), word(-64)), _DOUBLES.as_pointer())

    return _block(scratch), emit
