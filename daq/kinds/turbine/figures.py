"""The figures that only a turbine's point has."""

from daq.model.figures import FLOW, HYDRAULIC_POWER, SHAFT_POWER, Figure

# A model is small.
MODEL_FLOW = FLOW.in_unit("flow_ls", "l/s")
WATER_POWER = HYDRAULIC_POWER.in_unit("hydraulic_power_w", "W")
BRAKE_POWER = SHAFT_POWER.in_unit("shaft_power_w", "W")
TURBINE_EFFICIENCY = Figure("turbine_efficiency_pct", "%", label=("Efficiency", "КПД"))

# Of a runner of 1 m under a head of 1 m
UNIT_SPEED = Figure("unit_speed_rpm", "rpm", label=("Unit speed", "Приведённая частота вращения"))
UNIT_FLOW = Figure("unit_flow_ls", "l/s", label=("Unit flow", "Приведённый расход"))
UNIT_POWER = Figure("unit_power_w", "W", label=("Unit power", "Приведённая мощность"))
