"""The figures that only a feed header's point has."""

from daq.model.figures import Figure

HEADER_PRESSURE = Figure("header_pressure_mpa", "MPa", label=("Header pressure", "Давление в коллекторе"))
EXCESS_DROP = Figure("excess_drop_mpa", "MPa", label=("Excess drop", "Избыточный перепад"))
TOTAL_DROP = Figure("total_drop_mpa", "MPa", label=("Total drop", "Полный перепад"))
MEAN_SHIFT = Figure("mean_shift_mpa", "MPa", label=("Mean shift", "Средний сдвиг"))
SPECIFIC_ENERGY = Figure("specific_energy_kwht", "kWh/t", label=("Specific energy", "Удельный расход энергии"))

# Of a pump, as in SHIFT.of("PEN-1")
SHIFT = Figure("shift_mpa", "MPa", label=("shift", "сдвиг"))
OUTLET = Figure("outlet_pressure_mpa", "MPa", label=("Outlet pressure", "Давление в напорном патрубке"))
