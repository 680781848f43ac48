"""A pump, its pipe and a valve."""

import math

import numpy as np

from daq.kinds.pump.figures import PUMP_EFFICIENCY, UNIT_EFFICIENCY
from daq.kinds.pump.keys import PumpStation
from daq.kinds.pump.keys.nameplate import MakerCurve, Pump
from daq.kinds.pump.plant.curves import CURVE_DENSITY, Curves, makers_head, makers_power, usual_curves
from daq.model import fields as f
from daq.model.figures import FLOW, HEAD, MASS_FLOW, MOTOR_POWER, SHAFT_POWER
from daq.model.prompt import Prompt
from daq.model.units import HOUR, MINUTE
from daq.simulator.plant import G, Plant, hunt, speed_head
from daq.simulator.scenario import PlantKeys, Scenario

# In SI, for what neither the station file nor the scenario gives
USUAL_MAX_FLOW = 1000 / HOUR
USUAL_SPEED = 1480 / MINUTE
USUAL_FREQUENCY = 50.0
USUAL_LEVEL = 3.5
USUAL_INLET_PRESSURE = 1.5e5
USUAL_OUTLET_SCALE = 1.6e6
USUAL_VOLTAGE_SCALE = 7500.0
USUAL_MOTOR_EFFICIENCY = 0.94
COLD_DENSITY = 998.0  # of the water that a maker's curve is for, if the pump is vertical
WARM_DENSITY = 990.0  # and if it is not
POWER_FACTOR = 0.87

# The shares of their instruments' scales that the quantities reach
OF_INLET_SCALE = 0.4
OF_OUTLET_SCALE = 0.65
OF_POWER_SCALE = 0.6
OF_VOLTAGE_SCALE = 0.8
LEAST_HEAD = 2.0  # m, however small the scales

# Of the maximum flow, where a step names none
USUAL_FLOW = 0.7
FIRST_FLOW = 0.4
FLOW_SPAN = 0.6  # from the first step to the last

FRICTION = 0.02  # of the power
PIPE_LOSS = 0.3  # of the head at the maximum flow, with the valve wide open
INLET_LOSS = 0.12  # of the inlet pressure, at the maximum flow
DRAWDOWN = 0.1  # m in the forebay, at the maximum flow
DROOP_FADES = 0.12  # of the maximum flow, for each factor of e
RUNOUT_STEEPNESS = 12
LEAST_VALVE_LOSS = 1e-3  # m
CLOSED_VALVE = 1e-9
ROOT_MARGIN = 1.001  # so that a root at the very end of a range is inside it


class PumpPlantKeys(PlantKeys):
    """What the scenario file may say of a simulated pump."""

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
    friction = 0.0  # W; the first curve sets it, and other blade angles keep it

    def __init__(self, station: PumpStation, scenario: Scenario) -> None:
        super().__init__(station, scenario)
        self.pump = station.pump or Pump()
        self.vertical = "inlet_level" in station.measure
        self.by_mass = False
        self.largest_flow = USUAL_MAX_FLOW  # by volume
        if self.pump.max_flow:
            self.by_mass = self.pump.max_flow.unit.dimension == "mass flow"
            self.largest_flow = self.volume_flow(self.pump.max_flow.si)
        self.inlet_at_rest = self._inlet_at_rest()
        if self.vertical and not self.given.temperature and not self.constant("temperature"):
            self.temperature = Plant.usual_temperature
        self.choose_curve({})
        self.wanted["valve"] = self.valve_for(USUAL_FLOW * self.largest_flow)

    def _inlet_at_rest(self) -> float:
        if self.given.inlet_pressure:
            return self.given.inlet_pressure
        scale = self.full_scale("inlet_pressure") or math.inf
        return min(USUAL_INLET_PRESSURE, OF_INLET_SCALE * scale)

    def channels(self) -> dict[str, list[str]]:
        return self.station.measure

    def volume_flow(self, flow: float) -> float:
        """Of a flow in the dimension of the pump's `max_flow`."""
        if self.by_mass:
            return flow / self.density
        return flow

    # The curves

    def choose_curve(self, settings: dict[str, float]) -> None:
        """Sets the curves and the speed for a step's settings, and a pipe that suits them."""
        curve = self.pump.curve_for(settings)
        if not curve and self.pump.curves:
            curve = self.pump.curves[0]
        if curve:
            curves = self._makers_curves(curve)
            own_speed = curve.speed or self.station.reference.speed
            last_flow = min(self.largest_flow, curve.points[-1].flow)
        else:
            curves = self._usual_curves()
            own_speed = self.station.reference.speed
            last_flow = self.largest_flow

        self.rated_speed = own_speed or settings.get("speed", USUAL_SPEED)
        self.speed_ratio = settings.get("speed", self.rated_speed) / self.rated_speed
        self.head_curve = curves.head * (1 - self.given.wear)
        self.power_curve = curves.power
        if not self.friction:
            self.friction = FRICTION * float(curves.power(self.largest_flow))
        if curve and curve.model:  # a model has no bearings to speak of
            self.power_curve = curves.power + self.friction
        self.pipe_resistance = PIPE_LOSS * self.head_at(last_flow) / last_flow**2

    def _usual_curves(self) -> Curves:
        specific_weight = self.density * G
        outlet = OF_OUTLET_SCALE * (self.full_scale("outlet_pressure") or USUAL_OUTLET_SCALE)
        head = (outlet - self.inlet_at_rest) / specific_weight
        power_scale = self.full_scale("motor_power") or self.full_scale("shaft_power")
        if power_scale:
            head = min(head, OF_POWER_SCALE * power_scale / (specific_weight * self.largest_flow))
        return usual_curves(shut_off_head=max(head, LEAST_HEAD), largest_flow=self.largest_flow)

    def _makers_curves(self, curve: MakerCurve) -> Curves:
        usual_density = COLD_DENSITY if self.vertical else WARM_DENSITY
        head = makers_head(curve)
        power = makers_power(curve, makers_density=self.station.reference.density or usual_density)
        if power is None:
            usual = self._usual_curves()
            return Curves(head, usual.power * head(0) / usual.head(0))
        return Curves(head, power)

    def head_at(self, flow: float) -> float:
        """At the rated speed."""
        return float(self.head_curve(flow)) * self._head_left(flow)

    def _head_left(self, flow: float) -> float:
        """The share of the parabola's head that droop and run-out leave."""
        share = flow / self.largest_flow
        droop = self.given.droop * math.exp(-share / DROOP_FADES)
        runout = self.given.runout * share**RUNOUT_STEEPNESS
        return max(1 - droop - runout, 0.0)

    # The operator

    def valve_for(self, flow: float) -> float:
        """The valve's flow for the root of a metre across it."""
        across_valve = self.head_at(flow) - self.pipe_resistance * flow**2
        return flow / math.sqrt(max(across_valve, LEAST_VALVE_LOSS))

    def aim(self, prompt: Prompt) -> None:
        self.choose_curve(prompt.settings)
        self.wanted["blade_angle"] = prompt.settings.get("blade_angle", 0.0)
        flow_at_rated_speed = self._flow_asked(prompt) / self.speed_ratio
        self.wanted["valve"] = self.valve_for(flow_at_rated_speed * hunt(prompt.step))

    def _flow_asked(self, prompt: Prompt) -> float:
        if "flow" in prompt.settings:
            return self.volume_flow(prompt.settings["flow"])
        if prompt.steps > 1:
            return (FIRST_FLOW + FLOW_SPAN * prompt.step / (prompt.steps - 1)) * self.largest_flow
        return USUAL_FLOW * self.largest_flow

    # From the settings to the readings

    def solve(self, frequency: float) -> None:
        ratio = self.speed_ratio * frequency / (self.station.reference.frequency or USUAL_FREQUENCY)
        if self.given.stopped:
            flow = head = shaft = 0.0
        elif self.dry:
            flow = head = 0.0
            shaft = self.friction * self.speed_ratio
        else:
            flow, head = self._working_point(ratio)
            shaft = ratio**3 * float(self.power_curve(flow / ratio)) * self.density / CURVE_DENSITY
        self._set_water_side(flow, head)
        self.values["blade_angle"] = self.settings.get("blade_angle", 0.0)
        self.finish(flow=flow, head=head, shaft=shaft, frequency=frequency, speed=ratio * self.rated_speed)

    def _working_point(self, ratio: float) -> tuple[float, float]:
        """The flow and the head at which the pump meets the pipe and the valve, at `ratio` times its rated speed."""
        coefficients = np.pad(self.head_curve.coef, (0, 2))  # a line has no bend
        shut_off, slope, bend = coefficients[:3].tolist()
        valve = self.settings["valve"]
        flow = 0.0
        if valve > CLOSED_VALVE:
            resistance = self.pipe_resistance + valve**-2
            steepness = resistance - bend
            discriminant = max(slope**2 + 4 * steepness * shut_off, 0)
            flow = ratio * (slope + math.sqrt(discriminant)) / (2 * steepness)
            if self.given.droop or self.given.runout:
                flow = ratio * self._flow_off_parabola(flow / ratio, resistance)
        head_on_parabola = shut_off * ratio**2 + slope * ratio * flow + bend * flow**2
        return flow, head_on_parabola * self._head_left(flow / ratio)

    def _flow_off_parabola(self, flow_on_parabola: float, resistance: float) -> float:
        """With droop and run-out, at the rated speed."""
        from scipy.optimize import brentq

        def spare_head(flow: float) -> float:
            return self.head_at(flow) - resistance * flow**2

        return float(brentq(spare_head, 0.0, ROOT_MARGIN * flow_on_parabola))

    def _set_water_side(self, flow: float, head: float) -> None:
        """Starts `values` afresh, and brings the density to the new pressures."""
        share = flow / self.largest_flow
        level = self.given.level
        if level is None:
            level = USUAL_LEVEL
        level -= DRAWDOWN * share**2
        if self.vertical:
            inlet = self.density * G * level
            inlet_speed_head = 0.0
        else:
            inlet = self.constant("inlet_pressure") or self.inlet_at_rest * (1 - INLET_LOSS * share**2)
            inlet_speed_head = speed_head(flow, self.pump.inlet_diameter)

        lift = head + inlet_speed_head - speed_head(flow, self.pump.outlet_diameter)
        self.density = self.density_at(inlet + self.density * G * lift / 2)
        outlet = inlet + self.density * G * (lift - self.pump.outlet_above_inlet)
        if self.vertical and not head:  # its column drains
            outlet *= 0.0
        self.values = {"inlet_pressure": inlet, "inlet_level": level, "outlet_pressure": outlet}

    def finish(self, *, flow: float, head: float, shaft: float, frequency: float, speed: float) -> None:
        """Adds the flow and the drive's quantities to `values`, and sets `truth`."""
        motor = shaft / self.motor_efficiency(shaft)
        mass_flow = flow * self.density
        torque = shaft / (math.tau * speed)
        voltage = self._voltage()
        self.values |= {
            "flow": mass_flow,
            "motor_power": motor,
            "shaft_power": shaft,
            "frequency": frequency,
            "speed": speed,
            "torque": torque,
            "voltage": voltage,
            "power_factor": POWER_FACTOR,
            "current": motor / (3**0.5 * voltage * POWER_FACTOR),
            "check_flow": mass_flow,
        }
        if self.station.brake:
            self.values["load"] = torque / self.station.brake.radius / self.newtons("load")
            self.values["dynamometer"] = 0.0

        if self.dry:
            self.truth = {SHAFT_POWER: shaft, MOTOR_POWER: motor}
            return
        useful = self.density * G * flow * head
        self.truth = {
            FLOW: flow,
            MASS_FLOW: mass_flow,
            HEAD: head,
            SHAFT_POWER: shaft,
            MOTOR_POWER: motor,
            PUMP_EFFICIENCY: useful / (shaft or 1),
            UNIT_EFFICIENCY: useful / (motor or 1),
        }

    def _voltage(self) -> float:
        stated = self.given.voltage or self.pump.rated_voltage
        if stated:
            return stated
        return OF_VOLTAGE_SCALE * (self.full_scale("voltage") or USUAL_VOLTAGE_SCALE)

    def motor_efficiency(self, shaft: float) -> float:
        """At a shaft power."""
        table = self.pump.motor_efficiency
        if not isinstance(table, list):
            return table or USUAL_MOTOR_EFFICIENCY
        outputs = []
        for load, efficiency in table:
            if load.unit.dimension == "ratio":
                outputs.append(load.si * (self.pump.rated_power or 0))
            else:
                outputs.append(load.si * efficiency)
        efficiencies = [efficiency for _, efficiency in table]
        return float(np.interp(shaft, outputs, efficiencies))
