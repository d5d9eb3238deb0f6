"""The `copsolver` process: how it starts, and how it ends."""

import gc
import os
import signal
import sys
from typing import NoReturn


def main() -> None:
    """Tune the process for a quick start, run the command, and exit; with 130 after Ctrl-C."""
    # No command multiplies large matrices, and starting BLAS's threads slows NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Most objects made here are modules, which last; looking for garbage among them is wasted.
    gc.set_threshold(100_000)
    # glibc keeps freed memory for reuse only up to the size of the largest block yet freed.
    # Without this one, which is never touched, each chunk of a large instance gets new pages.
    bytes(30_000_000)
    interrupted = False

    def interrupt(*_: object) -> NoReturn:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        sys.exit(run())
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        if interrupted:  # An extension module that is being imported turns it into an ImportError.
            sys.exit(130)
        raise
    finally:
        gc.freeze()


def run() -> int | str | None:
    """Run the command in `sys.argv`, report any error, and return the exit status."""
    from copsolver_py.cli.mbptm.dropin import run_without_arguments
    from copsolver_py.cli.streams import guard_output, is_closed_pipe
    from copsolver_py.cli.terminal import report_error
    from copsolver_py.errors import InputError, SearchFailed, WrongKind, describe, error_lines

    guards = guard_output()
    status: int | str | None = 1
    try:
        if sys.argv[1:] or not run_without_arguments():
            from copsolver_py.cli.app import app

            # Windows's shells leave wildcards alone. Typer expands them, but only in sys.argv.
            sys.argv[1:] = [_escape_brackets(argument) for argument in sys.argv[1:]] or ["run"]
            app(prog_name="copsolver")
        status = 0
    except SystemExit as end:
        status = end.code
    except WrongKind as error:
        from copsolver_py.reading import with_advice

        report_error(str(with_advice(error)))
    except (InputError, OSError, SearchFailed) as error:
        for line in error_lines(error):
            report_error(line)
    except MemoryError:
        report_error("there is not enough memory")
    sys.stdout.flush()
    failures = [guard.failure for guard in guards if guard.failure]
    if failures and not is_closed_pipe(failures[0]):
        report_error(describe(failures[0]))
    return status or (1 if failures else 0)


def _escape_brackets(argument: str) -> str:
    """Escape `[` in an argument on Windows, if it then matches a file.

    Typer would take an existing `plan[1].xlsx` for a pattern, and open `plan1.xlsx`.
    """
    if os.name != "nt" or "[" not in argument:
        return argument
    import glob

    escaped = argument.replace("[", "[[]")
    return escaped if glob.glob(escaped, recursive=True) else argument
