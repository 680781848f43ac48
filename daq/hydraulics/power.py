"""Electrical and mechanical power. All values are in SI."""

import math


def three_phase_power(line_voltage: float, current: float, power_factor: float) -> float:
    return math.sqrt(3) * line_voltage * current * abs(power_factor)


def brake_power(torque: float, turns_a_second: float) -> float:
    return 2 * math.pi * turns_a_second * torque
