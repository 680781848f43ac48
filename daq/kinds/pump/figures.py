"""The figures that only a pump's point has."""

from daq.model.figures import Affinity, Figure

PUMP_EFFICIENCY = Figure("pump_efficiency_pct", "%", label=("Pump efficiency", "КПД насоса"), affinity=Affinity())
UNIT_EFFICIENCY = Figure(
    "unit_efficiency_pct", "%", label=("Unit efficiency", "КПД насосного агрегата"), affinity=Affinity()
)
MOTOR_EFFICIENCY = Figure("motor_efficiency_pct", "%", label=("Motor efficiency", "КПД электродвигателя"))
VOLUMETRIC_EFFICIENCY = Figure("volumetric_efficiency_pct", "%", label=("Volumetric efficiency", "Объёмный КПД"))

INLET_PRESSURE = Figure("inlet_pressure_kpa", "kPa", label=("Inlet pressure", "Давление во входном патрубке"))
OUTLET_PRESSURE = Figure("outlet_pressure_kpa", "kPa", label=("Outlet pressure", "Давление в напорном патрубке"))
INLET_LEVEL = Figure("inlet_level_m", "m", label=("Forebay above the axis", "Уровень над осью колеса"))
CHECK_FLOW = Figure("check_flow_m3h", "m3/h", label=("Meter under check", "Поверяемый расходомер"))

CURRENT = Figure("current_a", "A", label=("Current", "Ток"))
VOLTAGE = Figure("voltage_v", "V", label=("Voltage", "Напряжение"))
FREQUENCY = Figure("frequency_hz", "Hz", label=("Frequency", "Частота сети"))
BLADE_ANGLE = Figure("blade_angle_deg", "deg", label=("Blade angle", "Угол лопастей"))

NPSH_AVAILABLE = Figure("npsh_available_m", "m", label=("NPSH available", "Кавитационный запас"))
NPSH_REQUIRED = Figure("npsh_required_m", "m", label=("NPSH required", "Требуемый кавитационный запас"))
PERMITTED_SUCTION_HEIGHT = Figure(
    "permitted_suction_height_m", "m", label=("Permitted suction height", "Допустимая высота всасывания")
)
SUBMERGENCE = Figure("submergence_m", "m", label=("Submergence", "Заглубление"))
LEAST_SUBMERGENCE = Figure("least_submergence_m", "m", label=("Least submergence", "Наименьшее заглубление"))
