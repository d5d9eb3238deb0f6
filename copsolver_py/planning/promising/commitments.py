"""What is owed to the firm orders before an enquiry. Every answer is judged against this."""

from dataclasses import replace

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.enquiry import with_min_days
from copsolver_py.planning.model.issued import date_or_day
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.evaluated import EvaluatedPlan, evaluate_work, summarise_plan
from copsolver_py.planning.promising.parameters import DAY_SEARCH
from copsolver_py.planning.promising.proposing.idle_time import IdleTime
from copsolver_py.planning.promising.proposing.replanning import Goal, Replanner
from copsolver_py.planning.rules.overtime import with_booked_overtime
from copsolver_py.planning.rules.shop_floor import ShopFloor


class Commitments:
    """The issued plan, and what every firm order can count on over a horizon that reaches them all.

    Args:
        floor: Today's plant.
        plan: The issued plan, as it is priced today.
        frozen_days: The work of so many first days stays as it is.
        budget: For setting time aside, in a plant with machines.

    Attributes:
        arrays: The plant over that horizon, with only the overtime that is booked.
        issued: The issued plan over its own days.
        owed: The issued work, with more for the lines that it does not complete. A line must ship
            as it was issued, or if it then had no day, as this work ships it.
    """

    def __init__(
        self, floor: ShopFloor, plan: Plan, horizon: int, frozen_days: int, budget: Budget
    ) -> None:
        self.floor, self.frozen_days = floor, frozen_days
        self.issued = summarise_plan(PlantArrays(floor), plan)
        plant = with_min_days(with_booked_overtime(floor, plan), horizon)
        self.arrays = arrays = PlantArrays(_bring_orders_within_horizon(plant))
        self.locked = arrays.index_batches(
            batch for batch in plan.batches if batch.locked or batch.day <= frozen_days
        )
        longer: EvaluatedPlan | None = self.issued
        if arrays.plant != floor.plant:
            longer = evaluate_work(arrays, self.issued.batches, plan.operations)
        assert longer, "more days make no plan invalid"
        self.owed = self._hold_to_issued_days(longer)
        if not all(line.completed for line in longer.lines.values()):
            reserved = (
                self._reserve_machines(budget) if plant.machines else self._reserve_extruders()
            )
            if reserved and not reserved.find_delayed_lines(longer.ship_days):
                self.owed = self._hold_to_issued_days(reserved)

    def find_idle_time(self, arrays: PlantArrays, work: EvaluatedPlan) -> IdleTime:
        """Return the idle time that some work leaves, and that may be used."""
        return IdleTime(arrays, work.batches, self.locked, self.frozen_days)

    def build_replanner(self, arrays: PlantArrays, goal: Goal, hold: float) -> Replanner:
        """Return a search that moves the owed work about, for the plant of these arrays."""
        return Replanner(arrays, goal, self.owed, self.locked, self.frozen_days, hold)

    def _hold_to_issued_days(self, work: EvaluatedPlan) -> EvaluatedPlan:
        """Return a plan's promises, with the issued day for each line that had one."""
        issued = self.issued
        return work._replace(
            lines=work.lines | {line: issued.lines[line] for line in issued.ship_days},
            ship_days=work.ship_days | issued.ship_days,
        )

    def _reserve_extruders(self) -> EvaluatedPlan | None:
        """Add batches in idle time for the lines that the issued ones do not complete.

        Such lines are new, or due after the issued plan's last day. They were taken before any
        enquiry, so time and resin are set aside for as much of them as can be made.
        """
        arrays = self.arrays
        open_lines = (line for line in self.owed.plan.orders if not line.completed)
        idle_time = self.find_idle_time(arrays, self.owed)
        net_stock = idle_time.net_stock()[:, -1]
        needs = sorted({(line.due - 1, arrays.pattern([line.product])[0]) for line in open_lines})
        if len(needs) > DAY_SEARCH.most_placed_needs:
            return self._reserve_by_spans(idle_time, needs)
        for due, product in needs:
            lacking = -net_stock[product] - arrays.demand[product, due + 1 :].sum()
            if lacking > 0:
                most = idle_time.count_most_grams(product)
                days = (day for day in range(due, arrays.days) if most[day] >= lacking)
                if not any(idle_time.add_production(product, lacking, day) for day in days):
                    idle_time.add_what_fits(product, lacking, arrays.days - 1)
                net_stock = idle_time.net_stock()[:, -1]
        return evaluate_work(arrays, idle_time.batches)

    def _reserve_by_spans(
        self, idle_time: IdleTime, needs: list[tuple[int, int]]
    ) -> EvaluatedPlan | None:
        """Set time aside roughly, for too many `needs`, which are sorted due days and products.

        A product's lines within one span of days are made together, for the first of them.
        """
        arrays, span = self.arrays, DAY_SEARCH.reserved_span_days
        first_dues: dict[tuple[int, int], int] = {}
        for due, product in needs:
            first_dues.setdefault((due // span, product), due)
        for (number, product), due in first_dues.items():
            later = arrays.demand[product, (number + 1) * span :].sum()
            if (lacking := -idle_time.net_stock()[product, -1] - later) > 0:
                idle_time.add_first_fits(product, lacking, due)
        return evaluate_work(arrays, idle_time.batches)

    def _reserve_machines(self, budget: Budget) -> EvaluatedPlan | None:
        """Plan the whole plant on, so that it completes the lines that the issued work does not."""
        hoped = [line for line in self.owed.lines if line not in self.owed.ship_days]
        replanner = self.build_replanner(self.arrays, Goal({}, hoped), 1)
        attempts = replanner.settle(self.owed.draft, budget.seconds)
        return next((work for work in attempts if work.keeps_promises_of(self.owed)), None)


def _bring_orders_within_horizon(plant: Plant) -> ShopFloor:
    """Let the orders that no horizon can reach be due on the last day, so that they still count."""
    floor = ShopFloor(plant)
    last_day = date_or_day(plant.start, plant.days)
    if all(floor.due_day(order) <= plant.days for order in plant.orders):
        return floor
    orders = (
        o if floor.due_day(o) <= plant.days else replace(o, due=last_day) for o in plant.orders
    )
    return ShopFloor(replace(plant, orders=tuple(orders)))
