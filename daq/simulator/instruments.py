"""What an instrument shows for a true value: the station file's corrections, undone."""

import math

import numpy as np
from chemicals.viscosity import mu_IAPWS
from fluids.flow_meter import differential_pressure_meter_C_epsilon

from daq.model.channel import Channel
from daq.model.meter import Meter
from daq.simulator.plant import HEATING, G, Plant

GAUGE_LINE = 998.2  # kg/m3
MERCURY = 13595.1  # kg/m3
SPECIFIC_HEAT = 4186.8  # J/(kg·K), of water
USUAL_WEIR_COEFFICIENT = 1.86
MEASURED_AT = 293.15  # K: the temperature at which a pipe and a bore have their stated sizes
NO_FLOW = 1e-9  # m3/s; below it an orifice's coefficient cannot be calculated


def sensed_flow(channel: Channel, mass_flow: float, plant: Plant) -> float:
    """What a flow meter's sensor feels, in SI."""
    meter = channel.meter
    side = "outlet"
    if meter and meter.side:
        side = meter.side
    density = plant.density_on(side)
    if meter is None:
        if channel.unit.dimension == "mass flow":
            return mass_flow
        return mass_flow / density
    if meter.kind in ("direct", "square-root"):
        return _on_flow_scale(channel, meter, mass_flow / meter.factor, density)
    return _felt(meter, max(mass_flow, 0.0) / meter.factor, density, plant.temperature)


def _on_flow_scale(channel: Channel, meter: Meter, mass_flow: float, density: float) -> float:
    """The flow that a meter indicates, or the pressure drop that stands for it."""
    flow = mass_flow
    if meter.design_density:  # its scale was drawn for other water
        flow *= math.sqrt(meter.design_density / density)
        density = meter.design_density
    scale_unit = channel.unit
    if meter.flow:
        scale_unit = meter.flow.unit
    if scale_unit.dimension != "mass flow":
        flow /= density
    if meter.flow and meter.at:
        return meter.at.si * (flow / meter.flow.si) ** 2
    return flow


def _felt(meter: Meter, mass_flow: float, density: float, temperature: float) -> float:
    """By the physics of the meter's kind."""
    flow = mass_flow / density
    if meter.kind == "weir":
        coefficient = meter.coefficient or USUAL_WEIR_COEFFICIENT
        over_crest = (flow / coefficient / meter.width) ** (2 / 3)
        return float(meter.crest + over_crest)
    if meter.kind == "table":
        readings = [reading.si for reading, _ in meter.table]
        flows = [row_flow for _, row_flow in meter.table]
        return float(np.interp(flow, flows, readings))
    if meter.kind == "heat-balance":
        heated = mass_flow - meter.side_draws * density
        return heated * SPECIFIC_HEAT * HEATING / meter.enthalpy
    if meter.kind == "current-meter":
        return flow / meter.area
    return _pressure_drop(meter, mass_flow, density, temperature)


def _pressure_drop(meter: Meter, mass_flow: float, density: float, temperature: float) -> float:
    """Across an orifice or a Prandtl tube."""
    flow = mass_flow / density
    plate_expansion, wall_expansion = meter.expansions
    warming = temperature - MEASURED_AT
    pipe = meter.pipe * (1 + wall_expansion * warming)
    area = math.pi * pipe**2 / 4
    coefficient = meter.coefficient or 1.0
    if meter.kind != "prandtl" and flow > NO_FLOW:
        bore = meter.beta * meter.pipe * (1 + plate_expansion * warming)
        beta = bore / pipe
        discharge = _discharge_coefficient(meter, pipe, bore, mass_flow, density, temperature)
        coefficient = discharge * beta**2 / math.sqrt(1 - beta**4)
    return float(density / 2 * (flow / (coefficient * area)) ** 2)


def _discharge_coefficient(
    meter: Meter, pipe: float, bore: float, mass_flow: float, density: float, temperature: float
) -> float:
    meter_type = "ISO 5167 orifice"
    if meter.opening:
        meter_type = "segmental orifice"
    # P1, P2 and k are only for the expansibility of a gas, which is not used.
    coefficient: float
    coefficient, _ = differential_pressure_meter_C_epsilon(
        D=pipe,
        D2=bore,
        m=mass_flow,
        P1=2e5,
        P2=1e5,
        rho=density,
        mu=mu_IAPWS(temperature, density),
        k=1.3,
        meter_type=meter_type,
        taps=meter.taps,
    )
    return coefficient


def shown(channel: Channel, si: float) -> float:
    """In the channel's unit."""
    si -= GAUGE_LINE * G * channel.above_tap
    if channel.vacuum:
        si = -si
    if channel.under_water:
        si /= 1 - GAUGE_LINE / MERCURY
    if channel.open_u_tube:
        si *= MERCURY / (MERCURY - GAUGE_LINE / 2)
    true = channel.unit.from_si(si / channel.current_ratio / channel.voltage_ratio)
    if not channel.calibration:
        return true
    corrected = [reading + correction for reading, correction in channel.calibration]
    corrections = [correction for _, correction in channel.calibration]
    return true - float(np.interp(true, corrected, corrections))
