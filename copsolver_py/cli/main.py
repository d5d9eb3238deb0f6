"""The `copsolver` process: how it starts, and how it ends."""

import gc
import io
import os
import signal
import sys
from typing import NoReturn


def main() -> None:
    # No command multiplies large matrices, and starting BLAS's threads slows NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Most objects made here are modules, which last; looking for garbage among them is wasted.
    gc.set_threshold(100_000)
    if sys.stdout is None or sys.stderr is None:  # Started with one of them closed.
        nowhere = io.TextIOWrapper(io.FileIO(os.devnull, "w"))
        sys.stdout, sys.stderr = sys.stdout or nowhere, sys.stderr or nowhere
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    interrupted = False

    def interrupt(*_: object) -> NoReturn:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        _run(sys.argv[1:] or ["run"])
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        _discard_output()
        sys.exit(1)
    except Exception:
        if interrupted:  # An extension module that is being imported turns it into an ImportError.
            sys.exit(130)
        raise
    finally:
        gc.freeze()


def _run(arguments: list[str]) -> None:
    from copsolver_py.cli.app import app
    from copsolver_py.cli.terminal import report_error
    from copsolver_py.errors import InputError, describe

    try:
        try:
            app(arguments, prog_name="copsolver")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        raise
    except (InputError, OSError) as error:
        report_error(describe(error))
    except MemoryError:
        report_error("there is not enough memory")
    _discard_output()
    sys.exit(1)


def _discard_output() -> None:
    """Standard output may be what failed, and Python would try to flush it again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
