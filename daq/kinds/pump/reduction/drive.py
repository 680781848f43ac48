"""The power that turns a pump."""

from daq.hydraulics.power import brake_power, three_phase_power
from daq.kinds.pump.figures import CURRENT, FREQUENCY, MOTOR_EFFICIENCY, VOLTAGE
from daq.kinds.pump.formulas.motor import motor_efficiency
from daq.kinds.pump.keys.nameplate import Pump
from daq.model.figures import MOTOR_POWER, SHAFT_POWER, SPEED, TORQUE, Figures
from daq.reduction.brake import BRAKE, torque_of
from daq.reduction.kind import share
from daq.reduction.means import Means

DRIVE = BRAKE | {
    "motor_power": "power", "shaft_power": "power", "frequency": "frequency", "voltage": "voltage", "current": "current",
    "power_factor": "power_factor",
}  # fmt: skip


def drive_figures(pump: Pump, means: Means) -> Figures:
    """In SI."""
    motor, shaft, torque = means.get("motor_power"), means.get("shaft_power"), torque_of(means)
    if motor is None and all(name in means for name in ("voltage", "current", "power_factor")):
        motor = three_phase_power(means["voltage"], means["current"], means["power_factor"])
    if shaft is None and torque is not None and "speed" in means:
        shaft = brake_power(torque, means["speed"])
    if shaft is None and motor is not None and (stated := motor_efficiency(pump, motor)):
        shaft = motor * (stated + means.errors.get(("assumed", "motor_efficiency"), 0.0))
    return {
        MOTOR_POWER: motor,
        SHAFT_POWER: shaft,
        MOTOR_EFFICIENCY: share(shaft, motor),
        CURRENT: means.get("current"),
        VOLTAGE: means.get("voltage"),
        FREQUENCY: means.get("frequency"),
        SPEED: means.get("speed"),
    } | ({} if torque is None else {TORQUE: torque})
