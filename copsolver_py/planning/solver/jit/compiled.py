"""Inner loops, compiled by Numba on first use and then kept in a cache.

A compiled function is ordinary Python over arrays that exist already: it allocates nothing. With
NUMBA_DISABLE_JIT=1 it runs as such, for a debugger and with every index checked.
"""

from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from types import FunctionType
from typing import Any, Protocol, TypeVar

import numba
from numba import extending
from numba.core import cgutils, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates

from copsolver_py.planning.solver.jit.code_cache import CodeCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_T = TypeVar("_T")

_numba: Any = numba
_extending: Any = extending
_cgutils: Any = cgutils
_compiler: Any = compiler
_templates: Any = templates
_inner: Any = None  # Each entry's copy of `_outer` has its own.

# Without reference counts, which nothing here needs, and which would take most of the time.
_OPTIONS = {"_nrt": False, "fastmath": True, "error_model": "numpy"}
_defers = True  # Whether `_Deferred` is used, which it is until it has failed once.


class Watcher(Protocol):
    """A listener that is told when compiling begins and ends."""

    def compiling(self) -> None:
        """Hear that compiling begins, and again each second while another process compiles."""

    def compiled(self, unsaved: str | None) -> None:
        """Hear that compiling is over. `unsaved` says why the code could not be kept, if so."""


WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class _Deferred(_compiler.Compiler):  # type: ignore[misc]
    """A Numba compiler for inner functions, which leaves making their machine code to the entry.

    Numba's own makes machine code for each function, with a copy of all that it calls. Here only an
    entry gets any, with one copy of each function. That saves most of the time and the memory.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        state: Any = self.state
        state.flags.no_compile = True
        library = state.library = state.targetctx.codegen().create_library("deferred")
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        library.callees = []
        library.add_linking_library = library.callees.append

    def compile_extra(self, function: Any) -> Any:
        """Compile a function short of machine code, and register it so that others can call it."""
        result = super().compile_extra(function)
        handle = list[int]().copy  # Numba files a function under a built-in that is its alone.
        result.target_context.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


class _Linking(_compiler.Compiler):  # type: ignore[misc]
    """A Numba compiler for an entry, which links in all the deferred functions that it needs.

    Callers go before callees, since a function is linked in only if a caller of it has been
    already.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        state: Any = self.state
        library = state.library = state.targetctx.codegen().create_library("entry")
        library.enable_object_caching()
        link = library.add_linking_library
        library.add_linking_library = lambda root: list(
            map(link, reversed(_collect_libraries(root, {})))
        )


def _collect_libraries(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """Add to `found` each library that this one needs, callees before callers, and then itself."""
    for callee in getattr(library, "callees", ()):
        if callee not in found:
            _collect_libraries(callee, found)
    found[library] = None
    return found


def _make_compiler(*arguments: Any) -> Any:
    """Return the compiler for an inner function: the deferring one, unless that has failed."""
    return (_Deferred if _defers else _compiler.Compiler)(*arguments)


def compiled(function: _Function) -> _Function:
    """Mark a function as one that compiled code may call. From Python, it runs uncompiled."""
    registered: _Function = _extending.register_jitable(**_OPTIONS, pipeline_class=_make_compiler)(
        function
    )
    return registered


def returns_view(function: _Function) -> _Function:
    """Mark a compiled function of two arguments that returns a view of an array.

    Without reference counts, Numba lets a view out only within a tuple. This packs and unpacks one.
    """
    if _numba.config.DISABLE_JIT:
        return function
    inlined = _numba.njit(inline="always", **_OPTIONS)(function)
    packed = compiled(lambda first, second: (inlined(first, second),))

    def unpack(typing: Any, first: Any, second: Any) -> Any:
        callee = typing.resolve_value_type(packed)
        call = typing.resolve_function_type(callee, (first, second), {})

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return builder.extract_value(context.get_function(callee, call)(builder, values), 0)

        return call.return_type[0](*call.args), generate

    unpacked: _Function = _extending.intrinsic(unpack)
    return unpacked


def entry(function: Callable[..., _T]) -> Callable[..., _T]:
    """Mark a function as a way from Python into compiled code, which is cached on disk.

    Its first argument, a named tuple, goes by reference. A change to any module in or below its
    folder, or in this one, outdates the cache.
    """
    if _numba.config.DISABLE_JIT:
        return function
    folder = Path(function.__code__.co_filename).parent
    paths = [*sorted(Path(__file__).parent.glob("*.py")), *sorted(folder.rglob("*.py"))]
    sources = (path.read_bytes() for path in paths)
    cache = CodeCache(function.__name__, b"".join(sources))
    dispatcher = _make_dispatcher(function)

    def load_or_compile(signature: Any) -> Any:
        result = dispatcher.overloads.get(signature)
        if result is None:
            context = dispatcher.targetctx
            result = cache.load(signature, context) or _compile_and_save(
                cache, function, signature, context
            )
            dispatcher.add_overload(result)
        return result.entry_point

    dispatcher.compile = global_compiler_lock(load_or_compile)
    entered: Callable[..., _T] = dispatcher
    return entered


def _compile_and_save(
    cache: CodeCache, function: Callable[..., Any], signature: Any, context: Any
) -> Any:
    """Compile a function and save it in the cache, unless another process does so first.

    The watcher, if there is one, hears of the start and the end.
    """
    watcher = WATCHER.get()
    unsaved = None
    tell = watcher.compiling if watcher is not None else lambda: None
    tell()
    with cache.locked(tell):
        if (result := cache.load(signature, context)) is None:
            result = _compile(function, signature)
            unsaved = cache.save(signature, result)
    if watcher is not None:
        watcher.compiled(unsaved)
    return result


def _compile(function: Callable[..., Any], signature: Any) -> Any:
    """Compile an entry for this signature, and fall back on Numba's stock compiler if ours fails.

    The stock compiler starts afresh, since its flags differ.
    """
    global _defers
    try:
        dispatcher = _make_dispatcher(function)
        dispatcher.compile(signature)
        return dispatcher.overloads[signature]
    except Exception:
        if not _defers:
            raise
    _defers = False
    return _compile(function, signature)


def _make_dispatcher(function: Callable[..., Any]) -> Any:
    """Build a Numba dispatcher that calls the function with its first argument by reference.

    Each dispatcher has its own copy of the function, so that none meets an earlier failure.
    """
    inner = compiled(FunctionType(function.__code__, function.__globals__))
    outer = FunctionType(_outer.__code__, {**globals(), "_inner": inner})
    outer.__qualname__ = f"enter_{function.__name__}"
    pipeline = _Linking if _defers else _compiler.Compiler
    return _numba.njit(nogil=True, pipeline_class=pipeline, **_OPTIONS)(outer)


def _outer(state: Any, *arguments: Any) -> Any:
    """Call `_inner` with the state by reference. Each entry has its own copy of this function."""
    return _inner(_by_reference(state), *arguments)


class _Reference(_numba.types.Type):  # type: ignore[misc]
    """The Numba type of a pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


class _ReferenceModel(_extending.models.PrimitiveModel):  # type: ignore[misc]
    """The machine representation of a `_Reference`, which is one pointer."""

    def __init__(self, models: Any, reference: _Reference) -> None:
        pointer = models.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(models, reference, pointer)


class _ReferenceFields(_templates.AttributeTemplate):  # type: ignore[misc]
    """The types of a `_Reference`'s fields. A named tuple within it is a reference again."""

    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        field = reference.target[reference.target.fields.index(name)]
        return _Reference(field) if isinstance(field, _numba.types.BaseNamedTuple) else field


def _load_field(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    """Generate the code that reads a field through a reference, or points to a nested tuple."""
    place = reference.target.fields.index(name)
    address = _cgutils.gep_inbounds(builder, pointer, 0, place)
    is_group = isinstance(reference.target[place], _numba.types.BaseNamedTuple)
    return address if is_group else builder.load(address)


def _take_address(_: Any, state: Any) -> Any:
    """Type and generate `_by_reference`, which puts a named tuple on the stack and points to it.

    Numba passes a tuple by value, which for fifty arrays is hundreds of words a call.
    """

    def generate(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _cgutils.alloca_once_value(builder, values[0])

    return _Reference(state)(state), generate


_extending.register_model(_Reference)(_ReferenceModel)
_extending.infer_getattr(_ReferenceFields)
_extending.lower_getattr_generic(_Reference)(_load_field)
_by_reference = _extending.intrinsic(_take_address)
