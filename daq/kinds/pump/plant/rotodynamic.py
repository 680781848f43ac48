"""A pump, its pipe and a valve."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from daq.kinds.pump.figures import PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import MakerCurve, Pump
from daq.model import fields as f
from daq.model.figures import FLOW, HEAD, MASS_FLOW, MOTOR_POWER, SHAFT_POWER
from daq.model.prompt import Prompt
from daq.simulator.plant import G, Plant, hunt, speed_head
from daq.simulator.scenario import PlantKeys, Scenario

LEVEL = 3.5
FRICTION = 0.02  # of the power
PIPE_LOSS = 0.3  # of the head at the maximum flow, with the valve wide open
DROOP_FADES = 0.12  # of the maximum flow, for each factor of e
RUNOUT_STEEPNESS = 12


class PumpPlantKeys(PlantKeys):
    inlet_pressure: f.Pressure | None = None
    wear: f.Share = 0.0  # the head lost
    droop: f.Share = 0.0  # the head lost at shut-off, fading by a third of the maximum flow
    runout: f.Share = 0.0  # the head lost at the maximum flow, from about 80 % of it on
    level: f.Height | None = None  # of the forebay, above the impeller axis
    voltage: f.Voltage | None = None


class PumpPlant(Plant):
    """The maker's curve less wear, droop and run-out; failing that, a curve that suits the gauges."""

    station: PumpStation
    given: PumpPlantKeys
    usual_temperature = 343.15
    friction = 0.0

    def __init__(self, station: PumpStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        self.pump = pump = station.pump or Pump()
        self.by_mass = bool(pump.max_flow and pump.max_flow.unit.dimension == "mass flow")
        self.most = self.volume(pump.max_flow.si) if pump.max_flow else 1000 / 3600
        self.inlet = self.given.inlet_pressure or min(1.5e5, 0.4 * (self.full_scale("inlet_pressure") or 1e9))
        self.vertical = "inlet_level" in station.measure
        if self.vertical and not self.given.temperature and not self.constant("temperature"):
            self.temperature = Plant.usual_temperature
        self.choose_curve({})
        self.wanted["valve"] = self.valve_for(0.7 * self.most)

    def choose_curve(self, settings: dict[str, float]) -> None:
        curve = self.pump.curve_for(settings) or next(iter(self.pump.curves), None)
        self.head, self.power = self._makers_curves(curve) if curve else self._usual_curves()
        self.head = self.head * (1 - self.given.wear)
        self.rated_speed = (curve and curve.speed) or self.station.reference.speed or settings.get("speed", 1480 / 60)
        self.speed_ratio = settings.get("speed", self.rated_speed) / self.rated_speed
        self.friction = self.friction or FRICTION * float(self.power(self.most))
        self.power = self.power + self.friction * bool(curve and curve.model)  # a model has no bearings to speak of
        end = min(self.most, curve.points[-1].flow) if curve else self.most
        self.pipe = PIPE_LOSS * self.head_at(end) / end**2

    def head_at(self, flow: float) -> float:
        """At the rated speed."""
        return float(self.head(flow)) * self._shape(flow)

    def _shape(self, flow: float) -> float:
        share = flow / self.most
        droop = self.given.droop * math.exp(-share / DROOP_FADES)
        return max(1 - droop - self.given.runout * share**RUNOUT_STEEPNESS, 0.0)

    def _shaped_flow(self, unshaped: float, resistance: float) -> float:
        """Where the pump meets the pipe and the valve, at the rated speed. A parabola would give `unshaped`."""
        from scipy.optimize import brentq

        return float(brentq(lambda flow: self.head_at(flow) - resistance * flow**2, 0.0, 1.001 * unshaped))

    def volume(self, flow: float) -> float:
        return flow / self.density if self.by_mass else flow

    def _usual_curves(self) -> tuple[Polynomial, Polynomial]:
        weight = self.density * G
        head = (0.65 * (self.full_scale("outlet_pressure") or 1.6e6) - self.inlet) / weight
        if power := self.full_scale("motor_power") or self.full_scale("shaft_power"):
            head = min(head, 0.6 * power / (weight * self.most))
        share = Polynomial([0, 1 / self.most])
        head = max(head, 2.0)
        return head * (1 - 0.25 * share**2), 1000 * G * head * self.most * (0.42 + 0.52 * share)

    def _makers_curves(self, curve: MakerCurve) -> tuple[Polynomial, Polynomial]:
        """Power is for water of 1000 kg/m3."""
        points = curve.points
        density = self.station.reference.density or (998.0 if self.vertical else 990.0)
        powers = {
            p.flow: p.power * 1000 / density if p.power else 1000 * G * p.flow * p.head / (p.efficiency or 1)
            for p in points
            if p.power or (p.efficiency and p.flow)
        }  # fmt: skip
        head = Polynomial.fit([p.flow for p in points], [p.head for p in points], min(2, len(points) - 1)).convert()
        if len(powers) < 2:
            return head, self._usual_curves()[1] * head(0) / self._usual_curves()[0](0)
        return head, Polynomial.fit(list(powers), list(powers.values()), min(2, len(powers) - 1)).convert()

    def channels(self) -> dict[str, list[str]]:
        return self.station.measure

    def valve_for(self, flow: float) -> float:
        """The valve's flow for the root of a metre across it."""
        return flow / math.sqrt(max(self.head_at(flow) - self.pipe * flow**2, 1e-3))

    def aim(self, prompt: Prompt) -> None:
        self.choose_curve(prompt.settings)
        self.wanted["blade_angle"] = prompt.settings.get("blade_angle", 0.0)
        spread = (
            (0.4 + 0.6 * prompt.step / max(prompt.steps - 1, 1)) * self.most if prompt.steps > 1 else 0.7 * self.most
        )
        flow = self.volume(prompt.settings["flow"]) if "flow" in prompt.settings else spread
        self.wanted["valve"] = self.valve_for(flow / self.speed_ratio * hunt(prompt.step))

    def solve(self, frequency: float) -> None:
        k = self.speed_ratio * frequency / (self.station.reference.frequency or 50.0)
        shut_off, slope, bend = np.pad(self.head.coef, (0, 2))[:3].tolist()
        valve, flow = self.settings["valve"], 0.0
        if valve > 1e-9:
            resistance = self.pipe + valve**-2 - bend
            flow = k * (slope + math.sqrt(max(slope**2 + 4 * resistance * shut_off, 0))) / (2 * resistance)
            if self.given.droop or self.given.runout:
                flow = k * self._shaped_flow(flow / k, self.pipe + valve**-2)
        head = (shut_off * k**2 + slope * k * flow + bend * flow**2) * self._shape(flow / k)
        shaft = k**3 * float(self.power(flow / k)) * self.density / 1000
        if self.given.stopped or self.dry:
            flow, head, shaft = 0.0, 0.0, self.friction * self.speed_ratio * (not self.given.stopped)
        inlet = self.inlet * (1 - 0.12 * (flow / self.most) ** 2)
        level = (LEVEL if self.given.level is None else self.given.level) - 0.1 * (flow / self.most) ** 2
        inlet = self.density * G * level if self.vertical else self.constant("inlet_pressure") or inlet
        lift = (
            head
            + speed_head(flow, None if self.vertical else self.pump.inlet_diameter)
            - speed_head(flow, self.pump.outlet_diameter)
        )
        self.density = self.density_at(inlet + self.density * G * lift / 2)
        outlet = inlet + self.density * G * (lift - self.pump.outlet_above_inlet)
        outlet *= bool(head) or not self.vertical  # its column drains
        self.values = {"inlet_pressure": inlet, "inlet_level": level, "outlet_pressure": outlet}
        self.values["blade_angle"] = self.settings.get("blade_angle", 0.0)
        self.drive(flow, head, shaft, frequency, k * self.rated_speed)

    def drive(self, flow: float, head: float, shaft: float, frequency: float, speed: float) -> None:
        motor = shaft / self.motor_efficiency(shaft)
        voltage = self.given.voltage or self.pump.rated_voltage or 0.8 * (self.full_scale("voltage") or 7500.0)
        self.values |= {
            "flow": flow * self.density, "motor_power": motor, "shaft_power": shaft, "frequency": frequency,
            "speed": speed, "torque": shaft / (math.tau * speed), "voltage": voltage, "power_factor": 0.87,
            "current": motor / (3**0.5 * voltage * 0.87),
        }  # fmt: skip
        self.values["check_flow"] = self.values["flow"]
        if self.station.brake:
            self.values |= {
                "load": self.values["torque"] / self.station.brake.radius / self.newtons("load"),
                "dynamometer": 0.0,
            }
        useful = self.density * G * flow * head
        self.truth = {
            FLOW: flow, MASS_FLOW: flow * self.density, HEAD: head,
            SHAFT_POWER: shaft, MOTOR_POWER: motor,
            PUMP_EFFICIENCY: useful / (shaft or 1), UNIT_EFFICIENCY: useful / (motor or 1),
        }  # fmt: skip
        if self.dry:
            self.truth = {figure: self.truth[figure] for figure in (SHAFT_POWER, MOTOR_POWER)}

    def motor_efficiency(self, shaft: float) -> float:
        table = self.pump.motor_efficiency
        if not isinstance(table, list):
            return table or 0.94
        outputs = [
            load.si * ((self.pump.rated_power or 0) if load.unit.dimension == "ratio" else e) for load, e in table
        ]
        return float(np.interp(shaft, outputs, [efficiency for _, efficiency in table]))
