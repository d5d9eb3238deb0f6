"""The planner's months beside those of the other policies, and beside its targets."""

from collections.abc import Iterator, Mapping

from benchmarks.measure import Row
from benchmarks.mornings.books import Score, total
from benchmarks.mornings.record import Trial

PEER = "peer"
LEAST_STEADY = 0.85
MOST_LATE, MOST_WASTE = 0.5, 0.6  # Of the rule of thumb's, in plants with no machines.
MOST_OF_PEER = 0.8  # Of its late lines and of its waste, in whole plants.
MOST_WRONG_CALLS = 0.02  # Of the lines.

Scores = Mapping[Trial, Score]


def compare_with_rule(scores: Scores, rough: bool) -> Iterator[Row]:
    """Yield the targets of plants with no machines, over the months that both policies lived."""
    own = [t for t in scores if t.policy == "planner" and t._replace(policy="rule") in scores]
    if own:
        ours, rule = (total(scores[t._replace(policy=p)] for t in own) for p in ("planner", "rule"))
        label = f"Extruders alone, {len(own)} {'rough' if rough else 'smooth'}"
        yield from _compare(label, ours, "rule", rule, None if rough else (MOST_LATE, MOST_WASTE))


def compare_with_peer(scores: Scores, rough: bool) -> Iterator[Row]:
    """Yield the targets of whole plants, each plant beside its lead days that waste least."""
    pairs = pair_with_best_peers(scores)
    if not pairs:
        return
    ours, peer = (total(scores[trial] for trial in side) for side in (pairs, pairs.values()))
    label = f"Whole plants, {len(pairs)} {'rough' if rough else 'smooth'}"
    name = " and ".join(dict.fromkeys(trial.policy for trial in pairs.values()))
    yield from _compare(label, ours, name, peer, None if rough else (MOST_OF_PEER, MOST_OF_PEER))
    share = ours.wrong_calls / ours.lines
    figures = str(ours.wrong_calls), f"{name}: {peer.wrong_calls}", f"{share:.1%} of the lines"
    target = ("", None) if rough else (f"<= {MOST_WRONG_CALLS:.0%}", share <= MOST_WRONG_CALLS)
    yield Row(f"{label}: wrong calls", *figures, *target)


def judge_rolls(scores: Scores, rough: bool) -> Iterator[Row]:
    """Yield the targets of the months with lead days.

    After a breakdown, nobody can tell from a list which film it lacks, so a rough month may have
    false alarms. No month may have a false promise.
    """
    ours, label = (
        total(scores.values()),
        f"Lead days, {len(scores)} {'rough' if rough else 'smooth'}",
    )
    target = ("", None) if rough else ("0", ours.roll_calls > 0 and not ours.roll_alarms)
    figures = str(ours.roll_alarms), "", f"of {ours.roll_calls} calls"
    yield Row(f"{label}: false alarms from rolls", *figures, *target)
    figures = str(ours.roll_promises), "", ""
    yield Row(f"{label}: false promises from rolls", *figures, "0", not ours.roll_promises)


def pair_with_best_peers(scores: Scores) -> dict[Trial, Trial]:
    """Map each of the planner's months to that of the lead days that waste least in its plant.

    Only lead days that have lived all the planner's months of that plant count.
    """
    pairs: dict[Trial, Trial] = {}
    for plant in dict.fromkeys(trial.plant for trial in scores):
        own = [trial for trial in scores if (trial.plant, trial.policy) == (plant, "planner")]
        peers = sorted({trial.policy for trial in scores if trial.policy.startswith(PEER)})
        months = ([trial._replace(policy=peer) for trial in own] for peer in peers)
        if complete := [trials for trials in months if all(trial in scores for trial in trials)]:
            best = min(complete, key=lambda trials: sum(scores[trial].waste for trial in trials))
            pairs.update(zip(own, best, strict=True))
    return pairs


def _compare(
    label: str, ours: Score, name: str, other: Score, most: tuple[float, float] | None
) -> Iterator[Row]:
    """Yield rows for late lines, waste and steadiness.

    `most` has the shares of the other's first two that ours may reach. None asks only for less.
    """
    figures = ("late lines", ours.late, other.late), ("waste", ours.waste, other.waste)
    for place, (figure, own, theirs) in enumerate(figures):
        target = f"<= {most[place]:.0%}" if most else "< 100%"
        met = own <= most[place] * theirs if most else own < theirs
        share = f"{own / theirs:.0%}" if theirs else ""
        yield Row(f"{label}: {figure}", f"{own:,.0f}", f"{name}: {theirs:,.0f}", share, target, met)
    if most:
        met = ours.steady >= LEAST_STEADY
        yield Row(f"{label}: steady", f"{ours.steady:.1%}", "", "", f">= {LEAST_STEADY:.0%}", met)
