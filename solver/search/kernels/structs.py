"""How numba sees a `Struct`: as the address of a table of its fields.

numba hands a named tuple from function to function field by field, and an array as seven values.
For a shop that is a thousand values in each call, and most of what it would have to compile.
"""

import hashlib
import operator
from typing import Any

import numpy as np
from llvmlite import ir as llvm
from numba import typeof
from numba.core import analysis, cgutils, compiler_machinery, ir, types
from numba.core.imputils import lower_builtin, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

from solver.model.flat.struct import Struct

_WORD = llvm.IntType(64)


class Column(types.Array):
    """A struct's array of one dimension. An index does not count from its end, and costs less."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"column({dtype})")


class StructType(types.Type):
    def __init__(self, name: str, kinds: dict[str, Any]) -> None:
        """A field's kind is its type; or for a bool, its value."""
        self.kinds = kinds
        widths = [1 + getattr(kind, "ndim", 0) for kind in kinds.values()]
        self.places = dict(zip(kinds, np.cumsum([0, *widths]).tolist(), strict=False))
        super().__init__(f"{name}_{hashlib.sha256(str(kinds).encode()).hexdigest()[:12]}")


register_model(Column)(models.ArrayModel)


@register_model(StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@typeof_impl.register(Struct)
def _typeof(struct: Struct, _: Any) -> StructType:
    """Makes its table too: a word for each number, and for each array its address and shape."""
    if "_address" in vars(struct):
        return struct._numba_type_  # type: ignore[attr-defined]
    kinds = {}
    words: list[int] = []
    for name, value in struct._asdict().items():
        kind: Any = value if isinstance(value, bool) else typeof(value)
        kinds[name] = kind
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError(f"{type(struct).__name__}.{name} is not contiguous")
            kinds[name] = Column(kind.dtype) if value.ndim == 1 else kind.copy(layout="C")
            words += [value.ctypes.data, *value.shape]
        elif isinstance(value, float):
            words.append(int(np.float64(value).view(np.int64)))
        else:
            words.append(int(getattr(value, "_address", value)))
    table = np.array(words, np.int64)
    own = StructType(type(struct).__name__, kinds)
    vars(struct).update(_table=table, _address=table.ctypes.data, _numba_type_=own)
    return own


@unbox(StructType)
def _unbox(kind: StructType, struct: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        kind = struct.kinds.get(name)
        return types.boolean if isinstance(kind, bool) else kind


@lower_getattr_generic(StructType)
def _field(context: Any, builder: Any, struct: StructType, table: Any, name: str) -> Any:
    kind = struct.kinds[name]

    def word(offset: int) -> Any:
        value = builder.load(builder.gep(table, [_WORD(struct.places[name] + offset)], True))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, bool):
        return context.get_constant(types.boolean, kind)
    wanted = context.get_value_type(kind)
    if isinstance(kind, StructType):
        return builder.inttoptr(word(0), wanted)
    if not isinstance(kind, types.Array):
        return (builder.bitcast if kind == types.float64 else builder.trunc)(word(0), wanted)
    place = context.data_model_manager[kind].get_field_position
    step = _WORD(size := context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    data = builder.inttoptr(word(0), wanted.elements[place("data")])
    array = builder.insert_value(wanted(None), data, place("data"))
    array = builder.insert_value(array, step, place("itemsize"))
    for axis in reversed(range(kind.ndim)):
        array = builder.insert_value(array, length := word(1 + axis), [place("shape"), axis])
        array = builder.insert_value(array, step, [place("strides"), axis])
        step = builder.mul(step, length)
    return builder.insert_value(array, builder.udiv(step, _WORD(size)), place("nitems"))


def _entry(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    place = context.data_model_manager[signature.args[0]].get_field_position
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        length = builder.extract_value(arguments[0], [place("shape"), 0])
        cgutils.do_boundscheck(context, builder, index, length)
    return builder.gep(builder.extract_value(arguments[0], place("data")), [index], True)


@lower_builtin(operator.getitem, Column, types.Integer)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    entry = _entry(context, builder, signature, arguments)
    return context.unpack_value(builder, signature.args[0].dtype, entry)


@lower_builtin(operator.setitem, Column, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    dtype = signature.args[0].dtype
    value = context.cast(builder, arguments[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, _entry(context, builder, signature, arguments))
    return context.get_dummy_value()


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class LeaveOutTheUnused(compiler_machinery.FunctionPass):
    """Makes a constant of each bool of an argument's struct, and drops what it rules out."""

    _name = "leave_out_the_unused"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        structs = dict(zip(function.arg_names, state.args, strict=True))
        for block in function.blocks.values():
            for line in block.find_insts(ir.Assign):
                if getattr(line.value, "op", "") == "getattr":
                    kinds = getattr(structs.get(line.value.value.name), "kinds", {})
                    if isinstance(value := kinds.get(line.value.attr), bool):
                        definitions = function._definitions[line.target.name]
                        constant = ir.Const(value, line.loc)
                        definitions[definitions.index(line.value)] = line.value = constant
        analysis.dead_branch_prune(function, state.args)
        return True
