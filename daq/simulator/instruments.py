"""What an instrument shows for a true value: the station file's corrections, undone."""

import math

import numpy as np
from chemicals.viscosity import mu_IAPWS
from fluids.flow_meter import differential_pressure_meter_C_epsilon

from daq.model.channel import Channel
from daq.model.meter import Meter
from daq.simulator.plant import HEATING, G, Plant

GAUGE_LINE = 998.2  # kg/m3


def _felt(meter: Meter, mass_flow: float, plant: Plant) -> float:
    density = plant.density_on(meter.side or "outlet")
    flow = mass_flow / density
    if meter.kind == "weir":
        return float(meter.crest + (flow / (meter.coefficient or 1.86) / meter.width) ** (2 / 3))
    if meter.kind == "table":
        return float(np.interp(flow, [flow for _, flow in meter.table], [reading.si for reading, _ in meter.table]))
    if meter.kind == "heat-balance":
        return (mass_flow - meter.side_draws * density) * 4186.8 * HEATING / meter.enthalpy
    if meter.kind == "current-meter":
        return flow / meter.area
    plate, wall = meter.expansions
    pipe = meter.pipe * (1 + wall * (plant.temperature - 293.15))
    area, coefficient = math.pi * pipe**2 / 4, meter.coefficient or 1.0
    if meter.kind != "prandtl" and flow > 1e-9:
        kind = "segmental orifice" if meter.opening else "ISO 5167 orifice"
        bore = meter.beta * meter.pipe * (1 + plate * (plant.temperature - 293.15))
        beta = bore / pipe
        given = (
            pipe,
            bore,
            mass_flow,
            2e5,
            1e5,
            density,
            mu_IAPWS(plant.temperature, density),
            1.3,
        )
        coefficient = (
            differential_pressure_meter_C_epsilon(*given, kind, meter.taps)[0] * beta**2 / math.sqrt(1 - beta**4)
        )
    return float(density / 2 * (flow / (coefficient * area)) ** 2)


def sensed_flow(channel: Channel, mass_flow: float, plant: Plant) -> float:
    """What a flow meter's sensor feels, in SI."""
    meter = channel.meter
    density = plant.density_on((meter and meter.side) or "outlet")
    if meter and meter.kind not in ("direct", "square-root"):
        return _felt(meter, max(mass_flow, 0.0) / meter.factor, plant)
    by_mass = (meter.flow.unit if meter and meter.flow else channel.unit).dimension == "mass flow"
    flow = mass_flow / (meter.factor if meter else 1.0)
    if meter and meter.design_density:  # its scale was drawn for other water
        flow *= math.sqrt(meter.design_density / density)
        density = meter.design_density
    if not by_mass:
        flow /= density
    if meter and meter.flow and meter.at:
        return meter.at.si * (flow / meter.flow.si) ** 2
    return flow


def shown(channel: Channel, si: float) -> float:
    """In the channel's unit."""
    si -= GAUGE_LINE * G * channel.above_tap
    if channel.vacuum:
        si = -si
    if channel.under_water:
        si /= 1 - GAUGE_LINE / 13595.1
    true = channel.unit.from_si(si / channel.current_ratio / channel.voltage_ratio)
    if not channel.calibration:
        return true
    corrected = [reading + correction for reading, correction in channel.calibration]
    return true - float(np.interp(true, corrected, [correction for _, correction in channel.calibration]))
