"""Tell the user what has become of a previous plan's quotes."""

import os
from contextlib import suppress
from pathlib import Path

from copsolver_py.errors import InputError, Notify, quoted, some_of
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.inputs.plans import quotes
from copsolver_py.planning.problem import Problem
from copsolver_py.planning.rules.quotes import QuoteNews, find_quote_news
from copsolver_py.planning.workflows.folder import Saved


def describe_quote_news(problem: Problem) -> list[str]:
    """Say in the plant's language which quotes have ended, and which need the user's word."""
    if not problem.quote_news:
        return []
    say = Wording(problem.floor, problem.plant.language)
    return [_describe(news, say) for news in problem.quote_news]


def _describe(news: QuoteNews, say: Wording) -> str:
    """Say what has become of one quote."""
    name, subject = news.name, say.some(list(news.subjects), 3)
    match news.event:
        case "ordered":
            return say.text(
                "Quote {name} has ended: order {order} has come.", name=name, order=subject
            )
        case "released" if subject:
            return say.text(
                "Quote {name} was released, and gives way to {order}.", name=name, order=subject
            )
        case "released":
            return say.text("Quote {name} was released.", name=name)
        case "lapsed":
            return say.text("Quote {name} lapsed after {day}.", name=name, day=say.day(news.until))
        case "gone":
            return say.text(
                "Quote {name} has ended: the plant no longer has {product}.",
                name=name,
                product=subject,
            )
    return say.text(
        "Quote {name} is still held. If {order} confirms it, plan again with --release {word}.",
        name=name,
        order=subject,
        word=f'"{name}"' if " " in name else name,
    )


def warn_of_lost_quotes(saved: Saved, problem: Problem, notify: Notify) -> None:
    """Warn if the plan that was replaced held quotes that have not ended, and the new one does not.

    That happens without `--from`, or if a quote was held while the new plan was being made.
    """
    if saved.previous is None:
        return
    with suppress(OSError, ValueError, InputError, AttributeError):
        old = quotes.from_json(Path(saved.previous, "plan.json").read_text("utf-8"))
        news = (*problem.quote_news, *find_quote_news(problem.plant, old, None, ()))
        known = {one.name for one in news if one.has_ended}
        if lost := list(dict.fromkeys(line.name for line in old if line.name not in known)):
            names = some_of([quoted(name) for name in lost], 3)
            advice = f"To keep them, plan again --from {os.fspath(saved.previous)}"
            notify(f"the new plan does not hold the previous plan's quotes: {names}. {advice}")
