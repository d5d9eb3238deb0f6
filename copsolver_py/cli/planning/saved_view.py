"""Where a plan went, and the one that it replaced."""

from typing import TYPE_CHECKING

import typer

from copsolver_py.cli.terminal import report_error, report_note, report_warning

if TYPE_CHECKING:
    from copsolver_py.planning.workflows.folder import Saved


def report_saved(saved: "Saved", quiet: bool) -> None:
    """It exits with 1 if the usual folder still holds the old plan, which a script might print."""
    if saved.failure:
        report_error(saved.failure)
        report_note(f"That folder was not changed. The new plan is in {saved.folder}")
        raise typer.Exit(1)
    if saved.edited:
        edited = f"{' and '.join(saved.edited)} {'were' if saved.edited[1:] else 'was'} edited"
        report_warning(f"{edited}; the new plan lacks that edit, kept in {saved.previous}")
    elif saved.previous and not quiet:
        report_note(f"The previous plan is kept in {saved.previous}")
