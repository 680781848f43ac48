"""The energy that each element of a section loses when it is clean."""

import math
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np
from fluids import fittings, friction

from daq.kinds.tract.keys import elements as e
from daq.kinds.tract.keys import tables
from daq.model.text import Amount, Note
from daq.model.units import GRAVITY

LEAST_REYNOLDS = 4000  # for Colebrook's formula
SHARP_ENTRY = 0.5
WEIR_EXPONENT = 2 / 3

# Where a loss comes from: the design method, the method of 1982, standard hydraulics, a formula that is recalled
# from the literature and not confirmed, or the station file.
Source = Literal["vniig", "field", "standard", "recalled", "given"]


class ElementLoss(NamedTuple):
    """Of one element, whatever its count. Where it has a ζ, that refers to `speed`."""

    loss: float
    source: Source
    speed: float | None = None
    zeta: float | None = None
    doubt: Note | None = None


def speed_head(speed: float) -> float:
    return speed**2 / (2 * GRAVITY)


def weir_layer(flow: float, width: float, coefficient: float) -> float:
    flow_at_one_metre = coefficient * width * math.sqrt(2 * GRAVITY)
    return float((flow / flow_at_one_metre) ** WEIR_EXPONENT)


def element_loss(element: e.AnyKind, flow: float, viscosity: float) -> ElementLoss:
    """At a flow above zero. The viscosity is kinematic."""
    match element:
        case e.Pipe() | e.Bend() | e.Cone():
            return _with_friction(element, flow, viscosity)
        case e.Outfall():
            return _outfall(element, flow)
        case e.OnPipe():
            zeta, source = _fitting_zeta(element)
            return _by_zeta(zeta, flow / element.flow_area, source)
        case e.Rack():
            return _rack(element, flow)
        case e.Screen():
            return _by_zeta(tables.SCREEN_ZETA[element.inflow], flow / element.area, "vniig")
        case e.Chamber():
            zeta = element.zeta or fmean(tables.CHAMBER_ZETAS[element.inflow])
            return _by_zeta(zeta, flow / element.area, "vniig")
        case e.Junction():
            return _junction(element, flow)
        case e.Channel():
            return _channel(element, flow)
        case e.Weir():
            return ElementLoss(weir_layer(flow, element.width, element.coefficient), "standard")
        case e.Given():
            return ElementLoss(element.loss * (flow / element.at) ** 2, "given")
        case e.CheckValve():
            return ElementLoss(tables.CHECK_VALVE_LOSS * (flow / element.at) ** 2, "field")
        case e.Orifice():
            return ElementLoss(tables.ORIFICE_LOSS * element.differential * (flow / element.at) ** 2, "field")


def leaving_speed(element: e.AnyKind, flow: float) -> float | None:
    """Just after it. None where it leaves the speed as it was."""
    match element:
        case e.Outfall():
            return _channel_speed(element, flow)
        case e.Cone():
            return flow / e.round_area(element.outlet)
        case e.OnPipe():
            return flow / element.flow_area
        case e.Channel():
            return flow / (element.width * element.height)
        case e.Rack() | e.Screen() | e.Chamber() | e.Weir():
            return 0.0
    return None


def _by_zeta(zeta: float, speed: float, source: Source) -> ElementLoss:
    return ElementLoss(zeta * speed_head(speed), source, speed, zeta)


def _with_friction(element: e.Pipe | e.Bend | e.Cone, flow: float, viscosity: float) -> ElementLoss:
    diameter = element.diameter
    speed = flow / element.flow_area
    reynolds = speed * diameter / viscosity
    # Clamond's is an exact solution of Colebrook's formula, and far quicker.
    factor = friction.Clamond(max(reynolds, LEAST_REYNOLDS), element.roughness / diameter)

    if isinstance(element, e.Pipe):
        found = _by_zeta(factor * element.length / diameter, speed, "standard")
    elif isinstance(element, e.Bend):
        found = _by_zeta(_bend_zeta(element, factor), speed, "standard")
    else:
        found = _cone(element, flow, factor)
    if reynolds < LEAST_REYNOLDS:
        return found._replace(doubt=Note("design.slow", reynolds=round(reynolds), least=LEAST_REYNOLDS))
    return found


def _bend_zeta(bend: e.Bend, friction_factor: float) -> float:
    degrees = math.degrees(bend.angle)
    if not bend.radius:
        return float(fittings.bend_miter(degrees, method="Rennels"))
    return float(fittings.bend_rounded(bend.diameter, degrees, fd=friction_factor, rc=bend.radius, method="Rennels"))


def _cone(cone: e.Cone, flow: float, friction_factor: float) -> ElementLoss:
    """Its ζ refers to the narrower end."""
    formula = fittings.contraction_conical
    if cone.outlet > cone.diameter:
        formula = fittings.diffuser_conical
    degrees = min(math.degrees(cone.angle), 180.0)
    zeta = formula(cone.diameter, cone.outlet, angle=degrees, fd=friction_factor, method="Rennels")
    narrower = min(cone.diameter, cone.outlet)
    return _by_zeta(float(zeta), flow / e.round_area(narrower), "standard")


def _fitting_zeta(element: e.Elbow | e.EllipticalElbow | e.BendPair | e.Entry | e.Fitting) -> tuple[float, Source]:
    match element:
        case e.Elbow():
            radius = element.radius / element.diameter
            return float(np.interp(radius, tables.ELBOW_RADII, tables.ELBOW_ZETAS[element.make])), "vniig"
        case e.EllipticalElbow():
            return tables.ELLIPTICAL_ZETAS[element.radii, element.reverse], "vniig"
        case e.BendPair():
            straight = element.between / element.diameter
            return float(np.interp(straight, tables.PAIR_STRAIGHTS, tables.PAIR_ZETAS[element.row])), "vniig"
        case e.Entry():
            return SHARP_ENTRY, "standard"
        case e.Fitting():
            return element.zeta, "given"


def _rack(rack: e.Rack, flow: float) -> ElementLoss:
    framed = 0.0
    if rack.frame and rack.height:
        framed = rack.frame / rack.height
    of_frame_and_slope = math.sin(rack.angle) / (1 - framed) ** 2

    source: Source = "standard"
    if rack.formula == "Kirschmer":
        of_bars = tables.KIRSCHMER[rack.shape] * (rack.bar / rack.gap) ** (4 / 3)
    else:
        solidity = rack.bar / (rack.bar + rack.gap)
        of_depth = 2.3 * rack.depth / rack.gap + 8 + 2.4 * rack.gap / rack.depth
        of_bars = tables.BEREZINSKY[rack.shape] * solidity**1.6 * of_depth
    if rack.formula == "Berezinsky" or framed:
        source = "recalled"
    return _by_zeta(of_bars * of_frame_and_slope, flow / rack.area, source)


def _channel_speed(outfall: e.Outfall, flow: float) -> float:
    if not outfall.area:
        return 0.0
    return (flow + outfall.other_flow) / outfall.area


def _junction_zeta(tabulated: tables.JunctionZeta, ratio: float) -> float:
    return float(tabulated.factor * ratio**tabulated.power + tabulated.constant)


def _outfall(outfall: e.Outfall, flow: float) -> ElementLoss:
    pipe_speed = flow / outfall.flow_area
    if not outfall.layout:
        return _by_zeta(1.0, pipe_speed, "standard")
    channel_speed = _channel_speed(outfall, flow)
    ratio = pipe_speed / channel_speed
    zeta = _junction_zeta(tables.OUTFALL_ZETAS[outfall.layout][outfall.place], ratio)
    if zeta >= 0:
        return _by_zeta(zeta, channel_speed, "vniig")
    by_borda = _by_zeta((ratio - 1) ** 2, channel_speed, "standard")
    return by_borda._replace(doubt=Note("design.outfall", ratio=Amount(ratio, decimals=2)))


def _junction(junction: e.Junction, flow: float) -> ElementLoss:
    channel_speed = (flow + junction.flow) / junction.area
    pipe_speed = junction.flow / e.round_area(junction.pipe)
    zeta = _junction_zeta(tables.PASSING_ZETAS[junction.layout], pipe_speed / channel_speed)
    return _by_zeta(zeta, channel_speed, "vniig")


def _channel(channel: e.Channel, flow: float) -> ElementLoss:
    """By Manning's formula."""
    area = channel.width * channel.height
    perimeter = channel.width + 2 * channel.height
    if not channel.open:
        perimeter += channel.width
    hydraulic_radius = area / perimeter
    zeta = 2 * GRAVITY * channel.length * channel.manning**2 / hydraulic_radius ** (4 / 3)
    return _by_zeta(zeta, flow / area, "standard")
