"""The pump that is to be changed: from a command's options, and what they leave out from its curve."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from daq.kinds.feed.figures import HEADER_PRESSURE
from daq.kinds.feed.formulas.amounts import in_tonnes_an_hour
from daq.kinds.feed.formulas.curve import FeedCurve
from daq.kinds.feed.keys import MOST_SLANT, Feed, FeedType
from daq.model.errors import UserError, suggest

LISTED_EVERY = 4  # of a tested curve's many points, counting from its last


@dataclass(frozen=True)
class PumpValues:
    """In SI, each under the name of its option. None is for one that is not given."""

    outlet: float | None = None
    inlet: float | None = None
    flow: float | None = None
    power: float | None = None
    diameter: float | None = None
    stages: int | None = None


@dataclass(frozen=True)
class PumpInFile:
    """What a station file or a test says of the pump."""

    pump_type: FeedType
    curve: FeedCurve
    listed_flows: list[float]  # at which its curve is printed
    inlet: float
    type_name: str  # from a pump's test, the pump's own name
    feed: Feed | None = None  # a pump's test has no header


@dataclass(frozen=True)
class GivenPump:
    """One pump at one duty, in SI. Its outlet pressure is above its inlet's."""

    outlet: float
    inlet: float
    flow: float | None
    power: float | None
    diameter: float | None
    stages: int | None
    in_file: PumpInFile | None


def given_pump(
    options: PumpValues,
    file: Path | None,
    type_name: str | None,
    test: int | None,
    needs: Literal["stages", "diameter"],
) -> GivenPump:
    """Raises UserError unless both pressures are known, and the value that it `needs`."""
    values = options
    in_file = None
    if file:
        in_file = _pump_in_file(file, type_name, test, options.inlet)
        stated = {name: value for name, value in asdict(options).items() if value is not None}
        values = replace(_values_on_curve(in_file, options), **stated)

    missing = [f"--{name}" for name in (needs, "outlet", "inlet") if getattr(values, name) is None]
    if len(missing) == 1:
        raise UserError(f"give {missing[0]}, or a file that has it")
    if missing:
        raise UserError(f"give {', '.join(missing)}, or a file that has them")

    pump = GivenPump(**asdict(values), in_file=in_file)
    if pump.outlet <= pump.inlet:
        raise UserError("--outlet must be above --inlet")
    return pump


def _pump_in_file(file: Path, type_name: str | None, test: int | None, inlet: float | None) -> PumpInFile:
    from daq.kinds.feed.commands.sources import load_feed, measured_pump
    from daq.record.opening import is_record

    if is_record(file) and not type_name:
        pump_type, inlet, name = measured_pump(file, test, inlet)
        flows = sorted(point.flow for point in pump_type.points[::-LISTED_EVERY])
        return PumpInFile(pump_type, FeedCurve.of(pump_type), flows, inlet, name)

    feed = load_feed(file, test).feed
    name = type_name or ""
    if not name and len(feed.types) == 1:
        (name,) = feed.types
    if name not in feed.types:
        raise UserError(f"--type: name one of {file}; {suggest(name, feed.types, 'types')}")
    pump_type = feed.types[name]
    flows = [point.flow for point in pump_type.points]
    return PumpInFile(pump_type, FeedCurve.of(pump_type), flows, feed.inlet_pressure, name, feed)


def _values_on_curve(in_file: PumpInFile, options: PumpValues) -> PumpValues:
    curve = in_file.curve
    flow = _duty_flow(curve, options)
    outlet = curve.pressure(flow)
    if outlet is None:
        least = in_tonnes_an_hour(curve.flows[0])
        most = in_tonnes_an_hour(curve.flows[-1])
        raise UserError(f"--flow: the curve goes only from {least:.0f} to {most:.0f} t/h")
    return PumpValues(
        outlet=_if_known(outlet),
        inlet=_if_known(in_file.inlet),
        flow=flow,
        power=_if_known(curve.power(flow)),
        diameter=mean_diameter(in_file.pump_type.diameter, in_file.pump_type.other_diameter),
        stages=in_file.pump_type.stages,
    )


def mean_diameter(diameter: float | None, other: float | None) -> float | None:
    """A slanted edge has two."""
    if diameter and other:
        if abs(other / diameter - 1) > MOST_SLANT:
            raise UserError(f"--other-diameter: is over {100 * MOST_SLANT:g} % from the first; check it and its unit")
        return (diameter + other) / 2
    return diameter


def _duty_flow(curve: FeedCurve, options: PumpValues) -> float:
    if options.outlet is not None:
        lowest = curve.pressures[-1]
        highest = curve.pressures[0]
        if options.flow is not None or not lowest <= options.outlet <= highest:
            span = f"{HEADER_PRESSURE.released(lowest):.2f} to {HEADER_PRESSURE.released(highest):.2f} MPa"
            raise UserError(f"with a curve, give --flow, or an --outlet from {span}, but not both")
        return float(curve.flow(options.outlet))
    if options.flow is not None:
        return options.flow
    return curve.max_flow


def _if_known(value: float | None) -> float | None:
    """A file that leaves a pressure out has 0 for it, and a curve has NaN for a power."""
    if not value or math.isnan(value):
        return None
    return float(value)
