"""Lets a plan call Numba's compiled functions directly, with their arguments as a list of 8-byte words."""

from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import ir

from ..compute.fusion import leaves, map_leaves
from ..compute.pending import Count, Pending
from ..compute.recorder import Words
from .emit import I32, I64
from .native import load_native

_ARRAY_FIELDS = 5
"""Numba passes an array as two owners, its size, its item size and its address, and then its shape and strides."""
_found: dict[tuple, tuple[int, int]] = {}


def entry_point(kernel: Any, arguments: tuple) -> tuple[int, int]:
    """The addresses of a caller and of the kernel for such arguments. The second is the caller's first word."""
    key = kernel, *map(_type_key, leaves(arguments))
    if key not in _found:
        examples = map_leaves(_example, arguments)
        kernel.compile(argument_types := tuple(map(numba.typeof, examples)))
        result = kernel.overloads[argument_types]
        signature = result.signature
        _, _, *given = result.target_context.call_conv.get_function_type(signature.return_type, signature.args).args
        expected = sum(
            _ARRAY_FIELDS + 2 * each.ndim if isinstance(each, np.ndarray) else 1 for each in leaves(examples)
        )
        if len(given) != expected:
            raise TypeError("this version of Numba passes arguments in an unknown way")
        word_types = [I64 if isinstance(each, ir.PointerType) else each for each in given]
        caller = load_native("caller", str(list(map(str, word_types))), partial(_emit_caller, word_types))
        _found[key] = caller(""), result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    return _found[key]


def _type_key(leaf: Any) -> Any:
    return (
        (leaf.dtype, leaf.ndim)
        if isinstance(leaf, np.ndarray | Pending)
        else int
        if type(leaf) is Count
        else type(leaf)
    )


def _example(leaf: Any) -> Any:
    if isinstance(leaf, np.ndarray | Pending):
        return np.empty((2,) * leaf.ndim, leaf.dtype)
    return np.empty(2, np.int64) if isinstance(leaf, Words) else 0 if isinstance(leaf, Count) else leaf


def _emit_caller(word_types: list[ir.Type], module: ir.Module, name: str) -> None:
    """Numba's functions first take a place for their result and one for an exception, which kernels never raise."""
    function = ir.Function(module, ir.FunctionType(I64, [I64.as_pointer()]), name)
    builder = ir.IRBuilder(function.append_basic_block())
    result, exception = builder.alloca(I64), builder.alloca(I64)
    builder.store(I64(0), result)
    callee = ir.FunctionType(I32, [result.type, exception.type, *word_types]).as_pointer()
    target, *words = (
        builder.load(builder.bitcast(builder.gep(function.args[0], [I64(number)]), kind.as_pointer()))
        for number, kind in enumerate([I64, *word_types])
    )
    builder.call(builder.inttoptr(target, callee), [result, exception, *words])
    builder.ret(builder.load(result))
