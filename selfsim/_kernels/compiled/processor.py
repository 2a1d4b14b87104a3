"""The processor that the code is for, and LLVM's translation of it."""

import ctypes
import importlib
import weakref
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from selfsim._base import InputError

_OLDEST = (0, 45)


def _llvm() -> Any:
    try:
        version = importlib.import_module("llvmlite").__version__
        if tuple(map(int, version.split(".")[:2])) < _OLDEST:
            raise ImportError
        llvm = importlib.import_module("llvmlite.binding")
    except ImportError:
        raise InputError(
            "the compiled backend needs llvmlite 0.45 or later: pip install 'selfsim[fast]'"
        ) from None
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


class Processor(NamedTuple):
    name: str
    features: frozenset[str]
    is_x86: bool
    lacking: frozenset[str] = frozenset()  # a virtual machine can mask those that its name implies

    @property
    def lanes(self) -> int:
        """The doubles in one register."""
        return 8 if "avx512f" in self.features else 4 if "avx2" in self.features else 2

    @property
    def has_fma(self) -> bool:
        """The functions rest on a product and sum with one rounding."""
        return "fma" in self.features or not self.is_x86


@cache
def host() -> Processor:
    llvm = _llvm()
    try:
        told = dict(llvm.get_host_cpu_features())
    except RuntimeError:  # some systems do not tell, and then the name proves nothing either
        told = {}
    features = frozenset(name for name, has in told.items() if has)
    name = llvm.get_host_cpu_name() if told else "generic"
    return Processor(name, features, "x86" in llvm.get_process_triple(), frozenset(told) - features)


def may_run_code() -> bool:
    """SELinux and hardened systems can forbid executable memory, and LLVM would then crash."""
    try:
        _llvm().check_jit_execution()
    except OSError:
        return False
    return True


def target_machine(processor: Processor) -> Any:
    llvm = _llvm()
    present = [f"+{name}" for name in sorted(processor.features)]
    absent = [f"-{name}" for name in sorted(processor.lacking)]  # they come last, and so prevail
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=processor.name, features=",".join(present + absent), opt=1, jit=True
    )


class MachineCode:
    """Its addresses hold for as long as this object lives."""

    def __init__(self, source: str, processor: Processor) -> None:
        llvm = _llvm()
        machine = target_machine(processor)
        module = llvm.parse_assembly(source, llvm.create_context())
        module.verify()
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        # Held from outside, or the collector of cycles might free the context before the engine.
        weakref.finalize(self, self._engine.close).atexit = False

    def address(self, function: str) -> int:
        return self._engine.get_function_address(function)


def address_of(function: Any) -> int | None:
    return ctypes.cast(function, ctypes.c_void_p).value


def pointer_to(address: int | None) -> str:
    return f"inttoptr (i64 {address} to ptr)"


def of_python(functions: Iterable[str]) -> dict[str, str]:
    """Those of the interpreter's C interface, as LLVM's language can call them."""
    return {name: pointer_to(address_of(ctypes.pythonapi[name])) for name in functions}
