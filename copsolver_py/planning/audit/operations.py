"""Check the work of the presses and bag machines: rules 11 to 13 of docs/planning.md.

An operation is what one such machine does to one product on one day.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from math import inf, isfinite

from copsolver_py.errors import counted, quoted
from copsolver_py.planning.audit.batches import BatchAudit, describe_unknown_name
from copsolver_py.planning.audit.days import date_of, format_grams
from copsolver_py.planning.audit.film import FilmAudit
from copsolver_py.planning.audit.grams import GRAM_TOLERANCE, RELATIVE_TOLERANCE
from copsolver_py.planning.audit.machines import MachineRules
from copsolver_py.planning.audit.names import normalise_name, route_of
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation
from copsolver_py.violation import Violation

_Fault = tuple[str, str]
"""A pair: a broken rule's name, and the words that follow "an operation on ..." to say how."""


def find_malformed_operations(plant: Plant, operations: Sequence[Operation]) -> Iterator[Violation]:
    """Yield a violation for each operation that is too malformed to be judged by the rules.

    Such an operation has an unknown name, a day outside the plan, impossible minutes, start or
    quantity, or a machine that does none of its product's steps. Each violation's `index` is the
    operation's place in `operations`.
    """
    steps = {machine.name: normalise_name(machine.step) for machine in plant.machines}
    routes = {product.name: route_of(plant, product) for product in plant.products}

    @cache
    def describe(noun: str, name: str) -> str:
        """Quote an unknown machine's or product's name, with a known one that is much like it."""
        return describe_unknown_name(noun, name, set(steps if noun == "machine" else routes))

    for index, operation in enumerate(operations):
        subject = f"an operation on {operation.machine}"
        if operation.machine not in steps:
            message = f"the plant has no {describe('machine', operation.machine)}"
        elif operation.product not in routes:
            message = f"the plant has no {describe('product', operation.product)}"
        elif not (isinstance(operation.day, int) and 1 <= operation.day <= plant.days):
            days = " to ".join(str(date_of(plant, day) or day) for day in (1, plant.days))
            when = operation.date or f"day {operation.day}"
            message = f"{subject} is on {when}, outside the plant's days, {days}"
        elif not (isinstance(operation.minutes, int) and operation.minutes >= 1):
            advice = "minutes must be whole, and at least 1"
            message = f"{subject} runs {operation.minutes} minutes; {advice}"
        elif not (isinstance(operation.start, int) and operation.start >= 0):
            advice = "start must be whole, and not before the machine opens"
            message = f"{subject} starts at minute {operation.start}; {advice}"
        elif not (isfinite(operation.quantity) and operation.quantity >= 0):
            amount = format_grams(plant, operation.quantity)
            message = f"{subject} has a quantity of {amount}; it must be a number, 0 or more"
        elif (step := steps[operation.machine]) not in (route := routes[operation.product]):
            own_steps = f"the steps {', '.join(route)}" if route else "no steps"
            message = f"{subject} would {step} {quoted(operation.product)}, which has {own_steps}"
        else:
            continue
        yield Violation("operation", message, index)


class OperationAudit:
    """Checks operations against their machines' limits and hours, and the film that is ready.

    Each batch and operation must have its `start`, and none may be malformed, as
    `find_malformed_batches` and `find_malformed_operations` tell. The batches' own faults are not
    reported here.

    Args:
        past_operations: The work before day 1. A machine's last says what it is set up for,
            unless the plant gives its `loaded`.
        batch_audit: The audit of `batches`, if there is one already.

    Attributes:
        violations: The rules that are broken. Each `index` is a place in `operations`.
        costs: The terms that add up to the machines' cost of set-ups, changeovers and running.
        overtime: The minutes of set-up and running in overtime, by machine and day.
        machines: What each machine can do, how fast, and after what set-up.
        film: When each product's film is ready for each step, and when it is finished.
    """

    def __init__(
        self,
        plant: Plant,
        batches: Sequence[Batch],
        operations: Sequence[Operation],
        past_operations: Sequence[Operation] = (),
        batch_audit: BatchAudit | None = None,
    ) -> None:
        batch_audit = batch_audit or BatchAudit(plant, batches)
        self._plant = plant
        self._operations = operations
        self._calendar = batch_audit.calendar
        self._products = {product.name: product for product in plant.products}
        self.violations: list[Violation] = []
        self.costs: list[float] = []
        self.overtime = Counter[tuple[str, int]]()
        self.machines = MachineRules(plant)
        self.film = FilmAudit(plant)
        if not plant.machines:
            return
        waits = {extruder.name: extruder.wait_minutes for extruder in plant.extruders}
        spans = [batch_audit.running_spans(index) for index in range(len(batches))]
        for index, name, grams in batch_audit.film:
            self.film.add_extrusion(name, grams, spans[index], waits[batches[index].extruder])
        queues = defaultdict(list)
        for _, _, index in sorted((op.day, op.start, i) for i, op in enumerate(operations)):
            queues[operations[index].machine].append(index)
        last_products = {operation.machine: operation.product for operation in past_operations}
        for machine in plant.machines:
            loaded = machine.loaded or last_products.get(machine.name)
            known = loaded if loaded in self._products else None
            self._check_queue(machine, queues[machine.name], known)
        self._check_film()

    def _report(self, index: int, rule: str, text: str) -> None:
        """Record that the operation at `index` breaks a rule. `text` ends the sentence."""
        operation = self._operations[index]
        subject = f"an operation on {operation.machine} on {self._calendar.day_name(operation.day)}"
        self.violations.append(Violation(rule, f"{subject} {text}", index))

    def _check_queue(self, machine: Machine, queue: list[int], previous: str | None) -> None:
        """Check and cost one machine's operations, and record when they take and put out film.

        `queue` has their places in running order. `previous` is the product that the machine is
        set up for before the first, if any.
        """
        busy_until = -inf
        for index in queue:
            operation = self._operations[index]
            product = self._products[operation.product]
            setup, setup_cost = self.machines.find_setup(machine, previous, product)
            shift = self._calendar.machine_shift(machine.name, operation.day)
            begun = shift.count_worked(operation.start)
            done = begun + setup + operation.minutes
            spans = shift.find_spans(begun + setup, done)
            faults = [*self._check_output(machine, operation)]
            if done > shift.working_minutes:
                faults.append(self._describe_overrun(shift.working_minutes, done, setup))
            elif operation.end is not None and shift.count_worked(operation.end) != done:
                end = spans[-1].end - shift.opens
                faults.append(("operation_time", f"ends at minute {end}, not {operation.end}"))
            if (starts := shift.find_spans(begun, done)[0].begin) < busy_until:
                times = [self._calendar.format_minute(int(t)) for t in (starts, busy_until)]
                text = f"starts at {times[0]}, but the one before it runs until {times[1]}"
                faults.append(("operation_time", text))
            faults += self._check_stated_facts(machine, operation, setup)
            for rule, text in faults:
                self._report(index, rule, text)
            running_cost = float(machine.cost_per_minute) * operation.minutes
            film_cost = self.machines.cost_per_gram(machine, product) * operation.quantity
            self.costs += [setup_cost, running_cost, film_cost]
            self.overtime[machine.name, operation.day] += shift.count_overtime(begun, done)
            self.film.add_operation(index, machine, product.name, operation.quantity, spans)
            busy_until = max(busy_until, spans[-1].end)
            previous = product.name

    def _check_output(self, machine: Machine, operation: Operation) -> Iterator[_Fault]:
        """Yield (rule, message) if the machine cannot run the operation's product or its rate."""
        product = self._products[operation.product]
        for obstacle in self.machines.find_obstacles(machine, product):
            yield "operation", f"is of {quoted(product.name)}, {obstacle}"
        rate = self.machines.grams_a_minute(machine, product)
        most = rate * operation.minutes
        if rate and operation.quantity > most * (1 + RELATIVE_TOLERANCE) + GRAM_TOLERANCE:
            taken, limit = (format_grams(self._plant, g) for g in (operation.quantity, most))
            text = f"takes {taken} of {quoted(product.name)} in "
            yield (
                "operation_rate",
                f"{text}{counted(operation.minutes, 'minute')}; {limit} would fit",
            )

    @staticmethod
    def _describe_overrun(available: int, needed: int, setup: int) -> _Fault:
        """Return (rule, message) for an operation that ends after its machine has closed.

        `available` and `needed` count working minutes since the machine opened.
        """
        if not available:
            return "operation_time", "is on a day when that machine does not work"
        text = f"ends {counted(needed - available, 'minute')} after that machine closes"
        return "operation_time", text + (f"; its set-up takes {setup:,}" if setup else "")

    def _check_stated_facts(
        self, machine: Machine, operation: Operation, setup: int
    ) -> Iterator[_Fault]:
        """Yield a fault if the operation misstates its step, its date, or its `setup` minutes."""
        if operation.step is not None and normalise_name(operation.step) != normalise_name(
            machine.step
        ):
            yield (
                "operation",
                f"has the step {operation.step}, but that machine does {machine.step}",
            )
        if operation.setup not in (None, setup):
            yield "operation_setup", f"needs {setup} minutes of set-up, not {operation.setup}"
        if operation.date not in (None, date_of(self._plant, operation.day)):
            yield "operation", f"is dated {operation.date}"

    def _check_film(self) -> None:
        """Report each operation that takes film before it is ready, at its worst moment."""
        for index, step, grams, minute in sorted(self.film.find_overdrafts()):
            amount = format_grams(
                self._plant, float(f"{grams:.3g}") if grams < 100 else round(grams)
            )
            product = quoted(self._operations[index].product)
            when = self._calendar.format_minute(minute)
            text = f"takes {amount} of {product} more than is ready for {step} by {when}"
            self._report(index, "operation_film", text)
