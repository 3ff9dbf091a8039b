"""Turns LLVM code into machine code with llvmlite alone, which is several times quicker than going through Numba."""

import re
import threading
from collections.abc import Callable
from functools import cache

import llvmlite
from llvmlite import binding as llvm
from llvmlite import ir
from numba import config

from ..compute.backend import compiling
from .code_cache import cache_path, load_code, save_code, source_digest

_lock = threading.Lock()


@cache
def _host() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    # Numba's environment variables can name another processor.
    features = features if config.CPU_FEATURES is None else config.CPU_FEATURES
    return llvm.get_process_triple(), config.CPU_NAME or llvm.get_host_cpu_name(), features


def _target_machine() -> llvm.TargetMachine:
    triple, cpu, features = _host()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(cpu, features, 2, relocation, "jitdefault", jit=True)


@cache
def _engine() -> llvm.ExecutionEngine:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())


@cache
def _loaded() -> set[str]:
    return set()


def load_native(name: str, recipe: str, emit: Callable[[ir.Module, str], None]) -> Callable[[str], int]:
    """Compiles a module, or reads it from the cache. Returns what gives the address of each of its functions.

    `emit` fills the module from the recipe alone, and starts each function's name with the prefix that it is given.
    """
    sources = source_digest("kernels/native.py", "kernels/emit.py", "kernels/loops.py", "kernels/entry_points.py")
    path = cache_path(re.sub(r"\W", "", name), (recipe, sources, _host(), llvmlite.__version__))
    prefix = path.stem.replace("-", "_")
    with _lock:
        if prefix not in _loaded():
            if (code := load_code(path)) is None:
                save_code(path, code := _compiled(emit, prefix))
            _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
            _engine().finalize_object()
            _loaded().add(prefix)
    return lambda function: _engine().get_function_address(prefix + function)


def _compiled(emit: Callable[[ir.Module, str], None], prefix: str) -> bytes:
    compiling.add(threading.get_ident())
    try:
        machine, source = _target_machine(), ir.Module()
        source.triple, source.data_layout = machine.triple, str(machine.target_data)
        emit(source, prefix)
        # The code is lean as it is emitted. LLVM's optimizer would take half as long again, and gain nothing.
        return machine.emit_object(llvm.parse_assembly(str(source)))
    finally:
        compiling.discard(threading.get_ident())
