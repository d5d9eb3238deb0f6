"""What `plan`, `check` and `promise` share: gathering their inputs, and reporting a saved plan."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.streams import with_one_stdin
from copsolver_py.cli.terminal import report_error, report_note, report_warning

if TYPE_CHECKING:
    from copsolver_py.planning.workflows.folder import Saved
    from copsolver_py.planning.workflows.plants import Inputs


def gather_inputs(
    plant: str,
    orders: Sequence[str] | None,
    stock: Sequence[str] | None,
    rolls: Sequence[str] | None,
    start: str | None,
    days: int | None,
    loaded: Sequence[str] | None,
    *,
    plans: Sequence[str | None],
) -> tuple["Inputs", list[Any]]:
    """Build `Inputs` from a command's options, and return it with the paths of the `plans`.

    Any one of all these paths may be `-`, and is then replaced by standard input.
    """
    from copsolver_py.planning.workflows.plants import Inputs

    stock, rolls = stock or (), rolls or ()
    paths = iter(with_one_stdin(plant, orders[0] if orders else None, *stock, *rolls, *plans))
    inputs = Inputs(
        plant=next(paths),
        orders=next(paths),
        stock=[next(paths) for _ in stock],
        rolls=[next(paths) for _ in rolls],
        start=start,
        days=days,
        loaded=loaded or (),
        now=opt.now(),
    )
    return inputs, list(paths)


def report_saved(saved: "Saved", quiet: bool, language: str = "en") -> None:
    """Say where the replaced plan is kept, and warn if it had an edit that was not used.

    If the new plan had to go to another folder, exit with 1: the usual folder still holds the old
    plan, which a script might print. Only the note on the replaced plan is in `language`.
    """
    if saved.failure:
        report_error(saved.failure)
        report_note(f"That folder was not changed. The new plan is in {saved.folder}")
        raise typer.Exit(1)
    if saved.unused_count:
        unused = "this count sheet was corrected, but not used; to use it, give it with --rolls"
        report_warning(f"{saved.unused_count}: {unused}")
    if saved.edited:
        verb = "were" if len(saved.edited) > 1 else "was"
        edited = f"{' and '.join(saved.edited)} {verb} edited"
        kept = f"that edit was not used, and is kept in {saved.previous}"
        report_warning(f"{edited}; {kept}. To use it, plan again --from there")
    elif saved.previous and not quiet:
        from copsolver_py.planning.explaining.language import Language

        say = Language(language)
        report_note(say.text("The previous plan is kept in {folder}", folder=saved.previous))
