"""Inner loops, compiled by Numba on first use and then kept in its cache.

A compiled function is ordinary Python over arrays that exist already: it allocates nothing. With
NUMBA_DISABLE_JIT=1 it runs as such, for a debugger and with every index checked.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
from numba import extending
from numba.core import cgutils, compiler, event
from numba.core.typing import templates

_Function = TypeVar("_Function", bound=Callable[..., Any])
_T = TypeVar("_T")

_numba: Any = numba
_extending: Any = extending
_cgutils: Any = cgutils
_event: Any = event
_compiler: Any = compiler
_templates: Any = templates
_inner: Any = None  # Each entry's copy of `_outer` has its own.

# Without reference counts, which nothing here needs, and which would take most of the time.
_OPTIONS = {"_nrt": False, "fastmath": True, "error_model": "numpy"}


class _Deferred(_compiler.Compiler):  # type: ignore[misc]
    """Numba makes machine code for each function and, again, for all that it calls.

    Here only an entry needs any, and leaving out the rest saves half of the time.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        state: Any = self.state
        state.flags.no_compile = True
        library = state.library = state.targetctx.codegen().create_library("deferred")
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)

    def compile_extra(self, function: Any) -> Any:
        result = super().compile_extra(function)
        handle = list[int]().copy  # Numba files a function under a built-in that is its alone.
        result.target_context.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


def compiled(function: _Function) -> _Function:
    """For a function that other compiled functions call."""
    registered: _Function = _extending.register_jitable(**_OPTIONS, pipeline_class=_Deferred)(
        function
    )
    return registered


def entry(function: Callable[..., _T]) -> Callable[..., _T]:
    """For a function that Python calls. Its first argument, a named tuple, goes by reference."""
    # Numba's cache notices changes in one file only, so the name stands for all of the sources.
    folder = Path(function.__code__.co_filename).parent
    sources = b"".join(
        path.read_bytes() for path in (Path(__file__), *sorted(folder.rglob("*.py")))
    )
    outer = FunctionType(_outer.__code__, {**globals(), "_inner": compiled(function)})
    outer.__qualname__ = f"{function.__name__}_{hashlib.sha256(sources).hexdigest()[:12]}"
    try:
        dispatcher: Callable[..., _T] = _numba.njit(cache=True, nogil=True, **_OPTIONS)(outer)
    except RuntimeError:  # There is no folder that it may write its cache to.
        dispatcher = _numba.njit(nogil=True, **_OPTIONS)(outer)
    return dispatcher


def _outer(state: Any, *arguments: Any) -> Any:
    return _inner(_by_reference(state), *arguments)


@contextmanager
def watching_compiler(tell: Callable[[bool], None]) -> Iterator[None]:
    """`tell` hears False when a compilation begins, and True when it is over."""
    with _event.install_listener("numba:compile", _Watcher(tell)):
        yield


class _Watcher(_event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[bool], None]) -> None:
        self._tell, self._depth = tell, 0

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._tell(False)

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._tell(True)


def _by_reference(state: _T) -> _T:
    """Numba passes a tuple by value, which for fifty arrays is hundreds of words a call."""
    return state


class _Reference(_numba.types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


class _ReferenceModel(_extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, models: Any, reference: _Reference) -> None:
        pointer = models.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(models, reference, pointer)


class _ReferenceFields(_templates.AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        field = reference.target[reference.target.fields.index(name)]
        return _Reference(field) if isinstance(field, _numba.types.BaseNamedTuple) else field


def _load_field(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    place = reference.target.fields.index(name)
    address = _cgutils.gep_inbounds(builder, pointer, 0, place)
    is_group = isinstance(reference.target[place], _numba.types.BaseNamedTuple)
    return address if is_group else builder.load(address)


def _address(_: Any, state: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _cgutils.alloca_once_value(builder, values[0])

    return _Reference(state)(state), generate


_extending.register_model(_Reference)(_ReferenceModel)
_extending.infer_getattr(_ReferenceFields)
_extending.lower_getattr_generic(_Reference)(_load_field)
if not _numba.config.DISABLE_JIT:
    _by_reference = _extending.intrinsic(_address)
