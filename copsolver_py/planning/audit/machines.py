"""What each press or bag machine can run, how fast, and after what set-up."""

from collections.abc import Iterator

from copsolver_py.errors import counted
from copsolver_py.planning.audit.names import normalise_name, normalise_value, route_of
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant


class MachineRules:
    """Looks up the limits, rates and set-ups of a plant's presses and bag machines."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._products = {product.name: product for product in plant.products}
        self._rates = {(rate.machine, rate.product): rate for rate in plant.rates if rate.machine}
        self._changeovers = {
            machine.name: self._index_changeovers(machine) for machine in plant.machines
        }

    def _index_changeovers(self, machine: Machine) -> dict[str, dict[tuple[object, object], int]]:
        """Return the places of a machine's rows in the plant's `changeovers`.

        They are listed by what changes, and then by its values before and after.
        """
        names = {normalise_name(machine.name), normalise_name(machine.step)}
        places: dict[str, dict[tuple[object, object], int]] = {}
        for place, row in enumerate(self._plant.changeovers):
            if normalise_value(row.machine) in names:
                change = normalise_value(row.from_), normalise_value(row.to)
                places.setdefault(row.of, {})[change] = place
        return places

    def grams_a_minute(self, machine: Machine, product: Product) -> float:
        """Return the most film of a product that the machine takes in a minute; 0 if not given."""
        rate = self._rates.get((machine.name, product.name))
        if rate is not None and rate.output is not None:
            return float(rate.output) / 60
        limits = []
        if machine.speed is not None:
            limits.append(float(machine.speed) * float(product.width) * float(product.weight))
        if machine.max_output is not None:
            limits.append(float(machine.max_output) / 60)
        return min(limits, default=0.0)

    def cost_per_gram(self, machine: Machine, product: Product) -> float:
        """Return what the plant's `rates` charge for a gram of this film on this machine."""
        rate = self._rates.get((machine.name, product.name))
        return 0.0 if rate is None else float(rate.cost or 0)

    def find_obstacles(self, machine: Machine, product: Product) -> Iterator[str]:
        """Yield each reason why the machine cannot run a product, as a clause about the product."""
        if machine.width is not None and product.width > machine.width:
            yield f"which is {product.width} m wide; {machine.width} m would fit"
        if machine.max_inks is not None and product.inks > machine.max_inks:
            yield f"which has {counted(product.inks, 'ink')}; the most is {machine.max_inks}"
        if not self.grams_a_minute(machine, product):
            yield f"for which {machine.name} has no rate"

    def can_finish(self, product: Product) -> bool:
        """Return whether each of the product's steps has a machine that can run the product."""
        possible_steps = {
            normalise_name(machine.step)
            for machine in self._plant.machines
            if not any(self.find_obstacles(machine, product))
        }
        return possible_steps.issuperset(route_of(self._plant, product))

    def find_setup(
        self, machine: Machine, previous: str | None, product: Product
    ) -> tuple[int, float]:
        """Return the minutes and the cost of setting a machine up for a product, with changeovers.

        `previous` names the product that it ran last, and is None if that is not known.
        """
        if previous == product.name:
            return 0, 0.0
        minutes = machine.setup_minutes + machine.minutes_per_ink * product.inks
        cost = machine.setup_cost
        if previous is None:
            return minutes, float(cost)
        for key, places in self._changeovers[machine.name].items():
            before = normalise_value(getattr(self._products[previous], key))
            after = normalise_value(getattr(product, key))
            changes = (before, after), (before, None), (None, after), (None, None)
            matches = [places[change] for change in changes if change in places]
            if before != after and matches:
                last = self._plant.changeovers[max(matches)]
                minutes += last.minutes
                cost += last.cost
        return minutes, float(cost)
