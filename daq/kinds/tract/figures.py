"""The figures that only a tract's point has."""

from daq.model.figures import Figure

STATIC_LIFT = Figure("static_lift_m", "m", label=("Static lift", "Геодезическая высота"))
INTAKE_LEVEL = Figure("intake_level_m", "m", label=("Level at the intake", "Уровень у водозабора"), decimals=3)
SIPHON_HEIGHT = Figure("siphon_height_m", "m", label=("Siphon height", "Высота сифона"))
VACUUM = Figure("vacuum_m", "m", label=("Vacuum at its top", "Разрежение в верхней точке"))
STABLE_SIPHON = Figure("stable_siphon_m", "m", label=("Highest stable siphon", "Наибольшая устойчивая высота сифона"))
DISCHARGE_SPEED = Figure(
    "discharge_speed_ms", "m/s", label=("Speed in the discharge line", "Скорость в сливном водоводе")
)

# Of a section, as in LOSS.of("condenser")
LOSS = Figure("loss_m", "m", label=("loss", "потери"))
FALL = Figure("fall_m", "m", label=("fall between gauges", "перепад между приборами"))
VELOCITY_HEAD = Figure("velocity_head_m", "m", label=("velocity head", "скоростной напор"))
DRAW = Figure("draw_m3h", "m3/h", label=("draw before it", "отбор перед участком"))
OTHER_FLOW = Figure("other_flow_m3h", "m3/h", label=("other units' flow", "расход других блоков"))

# Only on the gradient line
PIEZOMETRIC = Figure("piezometric_m", "m", label=("Piezometric level", "Пьезометрическая отметка"))
