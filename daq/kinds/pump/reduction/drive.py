"""The power that turns a pump."""

from daq.hydraulics.power import brake_power, three_phase_power
from daq.kinds.pump.figures import CURRENT, FREQUENCY, MOTOR_EFFICIENCY, VOLTAGE
from daq.kinds.pump.formulas.motor import motor_efficiency
from daq.kinds.pump.keys.nameplate import Pump
from daq.model.figures import MOTOR_POWER, SHAFT_POWER, SPEED, TORQUE, Figures
from daq.reduction.brake import BRAKE, torque_of
from daq.reduction.kind import share
from daq.reduction.means import ErrorSource, Means

DRIVE = BRAKE | {
    "motor_power": "power",
    "shaft_power": "power",
    "frequency": "frequency",
    "voltage": "voltage",
    "current": "current",
    "power_factor": "power_factor",
}
ASSUMED_MOTOR_EFFICIENCY: ErrorSource = ("assumed", "motor_efficiency")


def drive_figures(pump: Pump, means: Means) -> Figures:
    """In SI. Each is None where the means do not give it, bar the torque, which is then left out."""
    torque = torque_of(means)
    motor = _motor_power(means)
    shaft = _shaft_power(pump, means, motor, torque)
    figures: Figures = {
        MOTOR_POWER: motor,
        SHAFT_POWER: shaft,
        MOTOR_EFFICIENCY: share(shaft, motor),
        CURRENT: means.get("current"),
        VOLTAGE: means.get("voltage"),
        FREQUENCY: means.get("frequency"),
        SPEED: means.get("speed"),
    }
    if torque is not None:
        figures[TORQUE] = torque
    return figures


def _motor_power(means: Means) -> float | None:
    if "motor_power" in means:
        return means["motor_power"]
    if "voltage" in means and "current" in means and "power_factor" in means:
        return three_phase_power(means["voltage"], means["current"], means["power_factor"])
    return None


def _shaft_power(pump: Pump, means: Means, motor_power: float | None, torque: float | None) -> float | None:
    if "shaft_power" in means:
        return means["shaft_power"]
    if torque is not None and "speed" in means:
        return brake_power(torque, means["speed"])
    if motor_power is None:
        return None
    efficiency = motor_efficiency(pump, motor_power)
    if not efficiency:
        return None
    error = means.errors.get(ASSUMED_MOTOR_EFFICIENCY, 0.0)
    return motor_power * (efficiency + error)
