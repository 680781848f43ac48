from daq.model.figures import Figure

PRESSURE_DROP = Figure("pressure_drop_kpa", "kPa", label=("Pressure drop", "Потеря давления"))
FREE_AREA = Figure("free_area_cm2", "cm2", label=("Effective area", "Эффективная площадь"))
