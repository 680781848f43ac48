"""What each section of a simulated tract loses. Only the source's tables are shared with the reduction."""

import math

import numpy as np
from fluids import fittings
from fluids.friction import Serghides_1
from fluids.open_flow import V_Manning

from daq.kinds.tract.keys import COUNTS, Tract, tables
from daq.kinds.tract.keys import elements as e
from daq.kinds.tract.keys.sections import Section
from daq.simulator.plant import G

# What the station file leaves out
USUAL_LOSS = {"screen": 0.15, "check-valve": 0.15, "condenser": 4.0, "weir": 0.4, "nozzles": 2.0}  # m, at full flow
OTHER_LOSS = 0.4  # m
MEASURED_DRAW = 0.04  # of the full flow
MEASURED_OTHERS = 1.0  # likewise

VISCOSITY = 1e-6  # m²/s
LEAST_REYNOLDS = 4000


def speed_head(flow: float, area: float | None) -> float:
    if not area:
        return 0.0
    return (flow / area) ** 2 / (2 * G)


def _layer(flow: float, width: float, coefficient: float) -> float:
    return float((flow / (coefficient * width * math.sqrt(2 * G))) ** (2 / 3))


class SimulatedSection:
    """It loses what it would when clean, times `fouling`. With a `roughness`, its pipes have that one."""

    def __init__(
        self, section: Section, tract: Tract, full_flow: float, fouling: float, roughness: float | None
    ) -> None:
        self.keys = section
        self.shared_among = COUNTS.get(section.part, "")  # empty for one that carries the total
        self.draw = section.draw
        if section.draw_channel:
            self.draw = MEASURED_DRAW * full_flow
        self.other_flow = section.other_flow or 0.0
        if section.other_flow_channel:
            self.other_flow = MEASURED_OTHERS * full_flow
        self._exponent = 2.0
        if section.kind == "weir":
            self._exponent = 2 / 3
        self._zeta = _zeta_of(section, tract)
        usual_count = tract.counts.get(self.shared_among, 1)
        self._full_flow = full_flow * min(section.branches, usual_count) / usual_count + self.other_flow
        self._fouling = fouling
        self._roughness = roughness

    def loss(self, flow: float) -> float:
        """In m, at this flow through the section itself."""
        if flow <= 0:
            return 0.0
        section = self.keys
        clean: float
        if section.elements:
            clean = sum(each.count * _element_loss(each, flow, self._roughness) for each in section.elements)
        elif section.clean and section.kind != "pump":
            clean = section.clean.loss * (flow / section.clean.at) ** self._exponent
        elif section.width and section.coefficient:
            clean = _layer(flow, section.width, section.coefficient)
        elif self._zeta or section.kind == "pump":
            clean = self._zeta * speed_head(flow, section.flow_area)
        else:
            clean = USUAL_LOSS.get(section.kind, OTHER_LOSS) * (flow / self._full_flow) ** self._exponent
        return clean * self._fouling


def _zeta_of(section: Section, tract: Tract) -> float:
    zeta = section.zeta or 0.0
    if section.inflow:
        zeta = tables.SCREEN_ZETA[section.inflow]
    if section.kind == "pump":
        zeta = float(tract.has_velocity_head_apart)  # the velocity head at its outlet
    if section.length and section.diameter:
        zeta += section.friction * section.length / section.diameter
    return zeta


def _element_loss(element: e.AnyKind, flow: float, roughness: float | None) -> float:
    match element:
        case e.Outfall():
            return _outfall_loss(element, flow)
        case e.Pipe() | e.Bend() | e.Cone():
            return _loss_on_walls(element, flow, roughness)
        case e.OnPipe():
            return _fitting_zeta(element) * speed_head(flow, element.flow_area)
        case e.Rack() | e.Screen() | e.Chamber():
            return _intake_zeta(element) * speed_head(flow, element.area)
        case e.Junction():
            jet = element.flow / e.round_area(element.pipe)
            return _in_channel(tables.PASSING_ZETAS[element.layout], jet, (flow + element.flow) / element.area)
        case e.Channel():
            area = element.width * element.height
            wetted = 2 * (element.width + element.height) - element.open * element.width
            at_unit_slope = V_Manning(area / wetted, 1.0, element.manning)
            return float(element.length * (flow / area / at_unit_slope) ** 2)
        case e.Weir():
            return _layer(flow, element.width, element.coefficient)
        case e.Given():
            at_rating = element.loss
        case e.CheckValve():
            at_rating = tables.CHECK_VALVE_LOSS
        case e.Orifice():
            at_rating = tables.ORIFICE_LOSS * element.differential
    return at_rating * (flow / element.at) ** 2


def _loss_on_walls(element: e.Pipe | e.Bend | e.Cone, flow: float, roughness: float | None) -> float:
    diameter = element.diameter
    area = element.flow_area
    if roughness is None or not isinstance(element, e.Pipe):
        roughness = element.roughness
    friction = Serghides_1(max(flow / area * diameter / VISCOSITY, LEAST_REYNOLDS), roughness / diameter)
    if isinstance(element, e.Pipe):
        return float(friction * element.length / diameter * speed_head(flow, area))

    degrees = min(math.degrees(element.angle), 180.0)
    if isinstance(element, e.Cone) and element.outlet < diameter:
        zeta = fittings.contraction_conical(diameter, element.outlet, angle=degrees, fd=friction)
        area = e.round_area(element.outlet)
    elif isinstance(element, e.Cone):
        zeta = fittings.diffuser_conical(diameter, element.outlet, angle=degrees, fd=friction)
    elif element.radius:
        zeta = fittings.bend_rounded(diameter, degrees, fd=friction, rc=element.radius)
    else:
        zeta = fittings.bend_miter(degrees)
    return float(zeta * speed_head(flow, area))


def _fitting_zeta(element: e.Elbow | e.EllipticalElbow | e.BendPair | e.Entry | e.Fitting) -> float:
    match element:
        case e.Elbow():
            radii = np.multiply(tables.ELBOW_RADII, element.diameter)
            return float(np.interp(element.radius, radii, tables.ELBOW_ZETAS[element.make]))
        case e.BendPair():
            straights = np.multiply(tables.PAIR_STRAIGHTS, element.diameter)
            return float(np.interp(element.between, straights, tables.PAIR_ZETAS[element.row]))
        case e.EllipticalElbow():
            return tables.ELLIPTICAL_ZETAS[element.radii, element.reverse]
        case e.Entry():
            return float(fittings.entrance_sharp(method="Idelchik"))
        case e.Fitting():
            return element.zeta


def _intake_zeta(element: e.Rack | e.Screen | e.Chamber) -> float:
    """Every rack follows Kirschmer here, whatever formula its design takes."""
    if isinstance(element, e.Screen):
        return tables.SCREEN_ZETA[element.inflow]
    if isinstance(element, e.Chamber):
        return element.zeta or float(np.mean(tables.CHAMBER_ZETAS[element.inflow]))
    free = 1 - (element.frame or 0.0) / (element.height or 1.0)
    of_bars = tables.KIRSCHMER[element.shape] * (element.bar / element.gap) ** (4 / 3)
    return float(of_bars * math.sin(element.angle) / free**2)


def _in_channel(zeta: tables.JunctionZeta, jet: float, stream: float) -> float:
    return float((zeta.factor * (jet / stream) ** zeta.power + zeta.constant) * stream**2 / (2 * G))


def _outfall_loss(outfall: e.Outfall, flow: float) -> float:
    jet = flow / outfall.flow_area
    stream = 0.0
    if outfall.layout and outfall.area:
        stream = (flow + outfall.other_flow) / outfall.area
        loss = _in_channel(tables.OUTFALL_ZETAS[outfall.layout][outfall.place], jet, stream)
        if loss >= 0:
            return loss
    return (jet - stream) ** 2 / (2 * G)
