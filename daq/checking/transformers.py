"""Current and voltage ratios, against those beside them and against the motor."""

from collections.abc import Iterator

from daq.checking.expectations import Expectations
from daq.checking.imagined import scale_of
from daq.checking.wording import shown
from daq.model.channel import Channel
from daq.model.errors import Problem
from daq.reduction.quantity import Quantity

POWERS = ("power", "energy")
APPLIES_TO = {"current_ratio": ("current", *POWERS), "voltage_ratio": ("voltage", *POWERS)}
LOW_VOLTAGE = 1000.0  # no meter is wired to more without a transformer
# What a transformer can give its meter at the duty, in A and V.
SECONDARY = {"current_ratio": (0.1, 10.0, "A"), "voltage_ratio": (30.0, LOW_VOLTAGE, "V")}
SAME_RATIO = 0.001


def transformer_mistakes(expected: Expectations) -> Iterator[Problem]:
    primaries = expected.motor_primaries()
    for quantity in expected.kind.quantities.values():
        for name in quantity.channels:
            channel = expected.station.channels[name]
            for key, dimensions in APPLIES_TO.items():
                if channel.unit.dimension not in dimensions or channel.meter:
                    continue
                if key in channel.model_fields_set:
                    text = _unfit(channel, key, primaries.get(key)) or _unlike(expected, quantity, name, key)
                else:
                    text = _missing(expected, quantity, name, key)
                if text:
                    yield Problem(f"channels.{name}.{key}", text)


def _unfit(channel: Channel, key: str, primary: float | None) -> str | None:
    """A range is the better witness, and is checked as a scale."""
    ratio = getattr(channel, key)
    least, most, unit = SECONDARY[key]
    if not primary or ratio == 1 or scale_of(channel) or least <= primary / ratio <= most:
        return None
    gives = f"a ratio of {ratio:g} turns the motor's {shown(primary, unit)} into {shown(primary / ratio, unit)}"
    return f"{gives} at the meter, which no transformer does; copy it from the transformer's plate"


def _beside(expected: Expectations, quantity: Quantity, name: str, key: str) -> dict[str, float]:
    """The ratios of the channels that hang on the same transformers: those of one meter, or of one sum."""
    channels = expected.station.channels
    own = channels[name]
    names = list(quantity.channels)
    if own.device and not own.signal and expected.has_one_motor:
        # A profile's device is one meter. Any other may serve several motors, of which only one is measured.
        candidates = list(channels)
        if not own.point:
            candidates = [channel for each in expected.kind.quantities.values() for channel in each.channels]
        names += [other for other in candidates if channels[other].device == own.device and not channels[other].signal]
    return {other: getattr(channels[other], key) for other in names if getattr(channels[other], key) != 1}


def _unlike(expected: Expectations, quantity: Quantity, name: str, key: str) -> str | None:
    ratio = getattr(expected.station.channels[name], key)
    for other, theirs in _beside(expected, quantity, name, key).items():
        if ratio != 1 and abs(ratio / theirs - 1) > SAME_RATIO:
            return (
                f'is {ratio:g}, but {theirs:g} in channel "{other}" beside it; copy both from the transformer\'s plate'
            )
    return None


def _missing(expected: Expectations, quantity: Quantity, name: str, key: str) -> str | None:
    channel = expected.station.channels[name]
    nameplate = expected.station.nameplate
    remedy = f"give it, or write {key} = 1 if the reading needs none"
    for other, theirs in _beside(expected, quantity, name, key).items():
        return f'is missing, though channel "{other}" beside it has {theirs:g}; {remedy}'
    if channel.unit.dimension not in POWERS:
        return None
    if key == "current_ratio" and channel.voltage_ratio != 1:
        return f"is missing, though a meter behind a voltage transformer has a current transformer too; {remedy}"
    voltage = nameplate and nameplate.rated_voltage
    if key == "voltage_ratio" and channel.current_ratio != 1 and voltage and voltage > LOW_VOLTAGE:
        return f"is missing, though the motor is for {shown(voltage, 'kV')}; {remedy}"
    return None
