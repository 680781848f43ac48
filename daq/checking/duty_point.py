"""What every instrument would read at the duty."""

from daq.checking.duty import USUAL_EFFICIENCY, USUAL_POWER_FACTOR, Duty, brake_values
from daq.checking.imagined import scale_of, stated_reading, still_water, with_reading, with_value
from daq.model.figures import HEAD, Figure
from daq.model.program import Step
from daq.model.text import Amount, say
from daq.model.units import GRAVITY, MINUTE
from daq.reduction.kind import COLD_WATER, Kind
from daq.reduction.means import Means
from daq.reduction.quantity import Quantity
from daq.trial.reduction import reduce

USUAL_FREQUENCY = 50.0
USUAL_SPEED = 25.0  # turns a second
USUAL_VOLTAGE = 400.0
# These stand in for what is unknown. No figure that depends on them is shown.
ANY_HEAD = 10.0
ANY_POWER = 1e4

HEAD_ROUNDS = 6
STEP = Step(name="duty")


class DutyPoint:
    """The means at the duty, filled in a part at a time. Each `set_` method tells whether the file gives that part."""

    def __init__(self, kind: Kind, duty: Duty) -> None:
        self._kind = kind
        self._duty = duty
        self._station = kind.station
        self.guesses: list[str] = []
        self.means: Means = still_water(kind.station)
        for quantity in kind.quantities.values():
            if quantity.name not in self.means and not self._set_as_stated(quantity):
                self._set(quantity.name, self._usual(quantity))

    def _usual(self, quantity: Quantity) -> float:
        reference = self._station.reference
        nameplate = self._station.nameplate
        usual = {
            "frequency": reference.frequency or USUAL_FREQUENCY,
            "speed": self._duty.speed or USUAL_SPEED,
            "voltage": (nameplate and nameplate.rated_voltage) or USUAL_VOLTAGE,
            "power_factor": USUAL_POWER_FACTOR,
            "angle": self._duty.settings.get("blade_angle", 0.0),
        }
        return usual.get(quantity.role, 0.0)

    def _set(self, name: str, value: float) -> None:
        if name in self._kind.quantities:
            self.means = with_value(self.means, name, value)

    def _is_stated(self, name: str) -> bool:
        quantity = self._kind.quantities.get(name)
        if not quantity:
            return False
        return all(stated_reading(self._station.channels[channel]) is not None for channel in quantity.channels)

    def _set_as_stated(self, quantity: Quantity) -> bool:
        if not self._is_stated(quantity.name):
            return False
        for channel in quantity.channels:
            self.means = with_reading(self.means, channel, stated_reading(self._station.channels[channel]) or 0.0)
        return True

    def _guess_from_scale(self, name: str) -> bool:
        """The middle of the scale, where a well-chosen gauge reads."""
        if self._is_stated(name):
            return True
        channels = {channel: self._station.channels[channel] for channel in self._kind.quantities[name].channels}
        scales = {channel: scale_of(given) for channel, given in channels.items() if given.value is None}
        for channel, scale in scales.items():
            if scale:
                self.means = with_reading(self.means, channel, sum(scale) / 2)
                self.guesses.append(f"{channel} {say(Amount.of(sum(scale) / 2, channels[channel].unit))}")
        return all(scales.values())

    def _figure(self, figure: Figure) -> float:
        reduced = reduce(self._kind, self.means, STEP)
        if reduced is None:
            raise ValueError("no figures")
        value = reduced.figures.get(figure)
        if value is None:
            raise ValueError(f"no {figure.key}")
        return value

    def set_flows(self) -> bool:
        if self._duty.flow:
            self._set("flow", self._duty.flow)
        elif not self._is_stated("flow"):
            return False
        self._share_flow(self.means.flow("flow", self.means.water()))
        return True

    def _share_flow(self, flow: float) -> None:
        """Sets the kind's other flows from the main one, which is by volume."""

    def set_head(self) -> bool:
        rise = self._kind.rise()
        if not rise:
            return False
        outlet = max(rise.weights, key=rise.weights.__getitem__)
        for name in rise.weights.keys() - {outlet}:
            self._guess_from_scale(name)
        if not self._duty.head and self._guess_from_scale(outlet) and self._rise() > 0:
            return True
        head = self._duty.head or ANY_HEAD
        self._set(outlet, self.means[outlet] + (COLD_WATER * head - self._rise()) / rise.weights[outlet])
        for _ in range(HEAD_ROUNDS):
            lacking = self.means.water().density * GRAVITY * (head - self._figure(HEAD))
            self._set(outlet, self.means[outlet] + lacking / rise.weights[outlet])
        return bool(self._duty.head)

    def _rise(self) -> float:
        rise = self._kind.rise()
        assert rise
        return float(rise.height + rise.of({name: self.means[name] for name in rise.weights}))

    def set_power(self, head_is_known: bool) -> bool:
        if not self._duty.power and any(map(self._is_stated, ("motor_power", "shaft_power", "torque", "load"))):
            return True
        power = self._duty.power or self._guess_power(head_is_known)
        values = self._drive_values(power or ANY_POWER)
        if "load" in values:
            values["load"] += self.means.get("dynamometer") or 0.0
        for name, value in values.items():
            self._set(name, value)
        return bool(power)

    def _guess_power(self, head_is_known: bool) -> float | None:
        if not {"motor_power", "shaft_power", "torque", "load", "current"} & self._kind.quantities.keys():
            return None
        if not head_is_known:
            if self._station.nameplate:
                return self._station.nameplate.rated_power
            return None
        self.guesses.append(f"an efficiency of {100 * USUAL_EFFICIENCY:.0f} %")
        if "speed" in self.means and not self._duty.speed and not self._is_stated("speed"):
            self.guesses.append(f"a speed of {MINUTE * USUAL_SPEED:.0f} rpm")
        hydraulic = self.means.mass_flow("flow", self.means.water()) * GRAVITY * self._figure(HEAD)
        return self._shaft_power(hydraulic)

    def _shaft_power(self, hydraulic: float) -> float:
        return hydraulic / USUAL_EFFICIENCY

    def _drive_values(self, power: float) -> dict[str, float]:
        """What the drive's quantities read at a shaft power."""
        return brake_values(self._station, power, self.means.get("speed"))
