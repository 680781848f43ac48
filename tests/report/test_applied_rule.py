import openpyxl

from tests.support.cli import pumpdaq
from tests.support.files import changed, program_text
from tests.support.imports import imported

LOG = "time,q,p1,p2,w\n" + "".join(f"{1_780_000_000 + at},{0 if at < 90 else 800},100,700,170\n" for at in range(300))
OWN = """
[limits.shaft_power]
tolerance = "20 %"
damping = "5 s"
[limits.inlet_pressure]
judge = false
[limits.outlet_pressure]
floor = "30 kPa"
max_gap = "7 s"
[stability]
drift = "reject"
"""


def stability_rows(folder, content, **options):
    pumpdaq("report", imported(folder, content, **options)["record"], "--output", folder / "r.xlsx")
    (sheet,) = [sheet for sheet in openpyxl.load_workbook(folder / "r.xlsx") if "Stability" in sheet.title]
    return [[cell for cell in row if cell] for row in sheet.values]


def test_the_report_states_each_quantitys_own_limits_and_each_steps(tmp_path):
    program = changed(program_text("0 %", "80 %", "80 %", more=OWN), 'flow = "0 %"', 'flow = "0 %"\nmin_readings = 5')
    rows = stability_rows(tmp_path, LOG, program=program)
    for row in (
        ["Flow", "5 % or 10 m³/h", "2 min", 12],
        ["Flow, in run 1", "its target only: closed valve", "2 min", 5],
        ["Inlet pressure", "not judged"],
        ["Outlet pressure", "5 % or 30 kPa", "7 s", 12],
        ["Shaft power", "20 %", "2 min", 12, "5 s"],
        ["A drift of over half the band rejects a run."],
    ):
        assert row in rows


def test_runs_with_no_times_claim_no_gap_or_count(tmp_path):
    rows = stability_rows(tmp_path, "run,q,p1,p2,w\n1,600,100,700,170\n1,602,100,700,171\n")
    assert ["Flow", "5 % or 10 m³/h"] in rows
    assert "were not checked" in rows[1][0]
