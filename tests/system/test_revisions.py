import pytest

from daq.record.reader import Record
from tests.support.cli import points, pumpdaq
from tests.support.files import PLAIN, changed, program_text, written
from tests.support.imports import imported
from tests.support.machine import eventually
from tests.support.servers import InfluxDb, VictoriaMetrics

# 600 m3/h for 200 s, with a spike in the 150th; then 800.
LOG = "time,q,p1,p2,w\n" + "".join(
    f"{1_780_000_000 + at},{700 if at == 150 else 600 + at / 100 if at < 200 else 800},100,700,170\n"
    for at in range(400)
)
PROGRAM = program_text("60 %", "80 %")
CORRECTED = changed(PLAIN, 'p2 = { unit = "kPa" }', 'p2 = { unit = "kPa", calibration = [[0, 0], [1000, -10]] }')


def amend(*words, expect=0):
    return pumpdaq(*words, "--reason", "because", "--by", "Anna", "--delivery-time", 60, expect=expect).err


def test_each_revision_stays_on_record_and_readings_never_change(tmp_path):
    record = imported(tmp_path, LOG, program=PROGRAM)["record"]
    pumpdaq("export", record, "--readings", tmp_path / "before.csv")
    amend("remark", record, 1, "--start", "+10 s", "--end", "+30 s")
    assert points(record)["points"][0]["flow_m3h"] == pytest.approx(600.695)
    amend("remark", record, 1, "--end", "+50 s")
    assert [(run["run"], run["reason"]) for run in points(record)["rejected"]] == [(1, "fluctuation")]
    amend("remark", record, 1, "--end", "2026-05-28T20:29:00Z")
    amend("exclude", record, 2)
    amend("recalculate", record, written(tmp_path / "after.toml", CORRECTED))
    found = points(record)
    assert [(p["pressure_rise_kpa"], p["revision"]) for p in found["points"]] == [(pytest.approx(593), 5)]
    assert [(run["run"], run["remark"]) for run in found["excluded"]] == [(2, "because")]
    amend("exclude", record, 2, "--undo")
    assert [point["pressure_rise_kpa"] for point in points(record)["points"]] == pytest.approx([593, 593])
    with Record(record) as opened:
        assert [run.status[0] for run in opened.history(1) if run.number == 1] == list("aaraa")
    pumpdaq("export", record, "--readings", tmp_path / "after.csv")
    assert (tmp_path / "before.csv").read_bytes() == (tmp_path / "after.csv").read_bytes()
    pumpdaq("report", record, "--output", tmp_path / "r.html")
    assert "Run 2 excluded: because" in (tmp_path / "r.html").read_text()


def test_a_new_meter_factor_moves_a_point_off_its_target_but_does_not_cost_it(tmp_path):
    record = imported(tmp_path, LOG, program=PROGRAM)["record"]
    station = changed(PLAIN, '"m3/h" }', '"m3/h", meter = { factor = 1.1 } }')
    amend("recalculate", record, written(tmp_path / "after.toml", station))
    point = points(record)["points"][1]
    assert (point["flow_m3h"], "off its target" in str(point["warnings"])) == (pytest.approx(880), True)


def test_wrong_amendments_change_nothing(tmp_path):
    record = imported(tmp_path, LOG, program=PROGRAM)["record"]
    before, other = points(record), written(tmp_path / "s.toml", changed(PLAIN, "w = {", "n = {", '"w"', '"n"'))
    assert "has no run 7" in amend("exclude", record, 7, expect=2)
    assert "overlaps run 2" in amend("remark", record, 1, "--end", "+200 s", expect=2)
    assert "within the test" in amend("remark", record, 1, "--start", "-1 h", expect=2)
    assert "with its zone" in amend("remark", record, 1, "--start", "2026-05-28 20:27", expect=2)
    assert "no readings of it" in amend("recalculate", record, other, expect=2)
    assert points(record) == before
    amend("exclude", record, 1)
    assert "bring it back first" in amend("remark", record, 1, "--end", "+1 s", expect=2)


def test_an_excluded_point_does_not_come_back_over_another(tmp_path):
    record = imported(tmp_path, LOG.replace(",700,100,700", ",601,100,700"), program=program_text(None, None))["record"]
    amend("exclude", record, 1)
    amend("remark", record, 2, "--start", "-60 s", "--end", "-60 s")
    assert "overlaps run 2" in amend("exclude", record, 1, "--undo", expect=2)


@pytest.mark.parametrize("kind", [InfluxDb, VictoriaMetrics])
def test_the_database_stops_showing_a_superseded_point_as_valid(tmp_path, kind):
    with kind(tmp_path) as database:
        record = imported(tmp_path, LOG, "--delivery-time", 60, station=PLAIN + database.section, program=PROGRAM)[
            "record"
        ]
        amend("exclude", record, 1)
        amend("recalculate", record, written(tmp_path / "after.toml", CORRECTED + database.section))

        def shown():
            return sorted(
                (r["step"], r.get("superseded") or 0, round(r.get("pressure_rise_kpa", 0))) for r in database.points()
            )

        eventually(lambda: shown() == [("60 %", 1, 600), ("80 %", 0, 593), ("80 %", 1, 600)], shown)
        assert kind is VictoriaMetrics or [
            row["step"] for row in database.query("SELECT * FROM pump_point WHERE valid = 1")
        ] == ["80 %"]


def test_an_exclusion_holds_through_a_recalculation_that_rejects_the_run(tmp_path):
    record = imported(tmp_path, LOG, program=PROGRAM)["record"]
    no_head = changed(PLAIN, 'p2 = { unit = "kPa" }', 'p2 = { unit = "kPa", calibration = [[0, -600]] }')
    amend("exclude", record, 2)
    for station in (no_head, PLAIN, PLAIN):
        amend("recalculate", record, written(tmp_path / "after.toml", station))
        assert [(run["run"], run["remark"]) for run in points(record)["excluded"]] == [(2, "because")]
    amend("exclude", record, 2, "--undo")
    assert [(point["run"], point["kept"]) for point in points(record)["points"]] == [(1, False), (2, False)]


def test_a_run_that_was_rejected_while_excluded_comes_back_as_rejected(tmp_path):
    record = imported(tmp_path, LOG, program=PROGRAM)["record"]
    no_head = changed(PLAIN, 'p2 = { unit = "kPa" }', 'p2 = { unit = "kPa", calibration = [[0, -600]] }')
    amend("exclude", record, 2)
    amend("recalculate", record, written(tmp_path / "after.toml", no_head))
    amend("exclude", record, 2, "--undo")
    assert (points(record)["points"], len(points(record)["rejected"])) == ([], 2)
    pumpdaq("verify", record)


def test_import_and_recalculate_name_a_mistake_in_the_station_file(tmp_path):
    station = changed(PLAIN, "[pump]", '[pump]\nrated_power = "250 MW"', '"kW" }', '"kW", range = [0, 300] }')
    found = imported(tmp_path, LOG, program=PROGRAM, station=station)
    assert "warning: " in found["said"]
    assert "warning: " in amend("recalculate", found["record"], tmp_path / "station.toml")
