"""The `promise` command."""

from typing import Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.planning.common import gather_inputs, report_saved
from copsolver_py.cli.terminal import report_note, report_warning


def promise(
    plant: opt.PlantFile,
    product: Annotated[str, typer.Argument(metavar="PRODUCT", help="Its name or its code.")],
    quantity: Annotated[
        str, typer.Argument(metavar="QUANTITY", help='Such as "3 t", or in its sales_unit.')
    ],
    issued: Annotated[
        str, typer.Option("--from", metavar="PLAN", help="The issued plan, or its folder.")
    ],
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PRODUCT QUANTITY]...", help="Further lines of the enquiry."),
    ] = None,
    orders: opt.OrderBook = None,
    stock: opt.StockLists = None,
    rolls: opt.RollLists = None,
    start: opt.Start = None,
    days: opt.Days = None,
    loaded: opt.Loaded = None,
    due: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Answer for this date, even if others then ship later."),
    ] = None,
    seconds: Annotated[
        float, typer.Option(min=0, metavar="S", help="How long to search for a way to move work.")
    ] = 4,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Write the new plan under this folder.")
    ] = None,
    hold: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Issue the new plan, with the enquiry as this quote."),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Hold it until then; three working days unless given."),
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Say when a quantity can ship, with no line of the issued plan shipping later."""
    if hold is not None and out is not None:
        raise typer.BadParameter("--hold writes to the --from folder, so it does not go with --out")
    if until is not None and hold is None and out is None:
        raise typer.BadParameter("--until needs --hold or --out")
    from copsolver_py.cli.planning import promise_view
    from copsolver_py.planning.reports.data_files import answer_to_json
    from copsolver_py.planning.workflows.promising import Question, promise_file

    inputs, (issued,) = gather_inputs(
        plant, orders, stock, rolls, start, days, loaded, plans=[issued]
    )
    question = Question([product, quantity, *(more or ())], due, issued, out, hold, until)
    answered = promise_file(inputs, question, seconds, report_warning, report_note)
    if as_json:
        print(answer_to_json(answered.answer))
    else:
        promise_view.show_answer(answered)
    if answered.saved:
        report_saved(answered.saved, False, answered.answer.plant.language)
