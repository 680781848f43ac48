"""What a database will not keep is not called delivered."""

import email.utils
import time

import pytest

from daq.publish.server_retention import retention_in
from daq.record.entries import Batch
from daq.record.outbox import Outbox
from daq.record.retention import Retention
from daq.record.writer import Writer
from tests.support.backlogs import log_record, publish, table_record
from tests.support.machine import eventually
from tests.support.mock_databases import cluster_before, serving
from tests.support.servers import InfluxDb, VictoriaMetrics


@pytest.fixture
def aged(record, tmp_path):
    """Tests 1 to 3: of today, 29 days ago and 33 days ago."""
    for days in (-29, -33):
        table_record(tmp_path, days, record)
    return record


def stored(database, count):
    return eventually(lambda: len(rows := database.points()) >= count and sorted(row["test"] for row in rows))


def test_victoriametrics_with_its_default_retention(aged, tmp_path):
    table_record(tmp_path, 4, aged)
    with VictoriaMetrics(tmp_path, flags="") as database:
        said = publish(aged, database.section, expect=1)
        assert "12 points delivered, 0 waiting, 12 set aside" in said and "ahead of the server's clock" in said
        assert f"pumpdaq publish {aged} --station {aged.with_name('uplinks.toml')} --dismiss" in said
        assert stored(database, 12) == ["1"] * 6 + ["2"] * 6
        for options in (["--dismiss"], []):
            assert "12 points delivered, 0 waiting, 0 set aside, 12 dismissed" in publish(
                aged, database.section, *options
            )
        database.process.kill()
        database.flags = "-retentionPeriod=5w"
        database.start()
        assert "18 points delivered, 0 waiting, 6 set aside\n" in publish(aged, database.section, "--retry", expect=1)
        eventually(lambda: [row["test"] for row in database.points()].count("3") == 6)


@pytest.mark.parametrize("api", ['database = "d"', 'org = "o"\nbucket = "b"'])
def test_a_cluster_does_not_tell_its_retention_so_it_is_warned_of_or_stated(aged, tmp_path, api):
    with VictoriaMetrics(tmp_path, flags="") as database, serving(cluster_before(database)) as url:
        section = f'[influxdb]\nurl = "{url}/insert/0/influx"\n{api}\n'
        assert "warning: 12 points were over a day old" in publish(aged, section)
        said = publish(aged, section + 'retention = "31 d"', "--all", expect=1)
        assert "12 points delivered, 0 waiting, 6 set aside" in said and "warning" not in said
        assert stored(database, 12) == ["1"] * 6 + ["2"] * 6


def test_age_is_by_the_servers_clock(record):
    def answer(request):
        next_year = email.utils.formatdate(time.time() + 365 * 86400, usegmt=True)
        if request.path == "/flags":
            return 200, {}, '-retentionPeriod="3"\n'
        return 204 if request.method == "POST" else 401, {"Date": next_year}, ""

    with serving(answer) as url:
        said = publish(record, f'[influxdb]\nurl = "{url}"\ndatabase = "d"', expect=1)
    assert "6 set aside" in said and "93 days" in said


def test_a_firewall_that_passes_only_writes_does_not_stop_them(aged):
    with serving(lambda request: request.method == "POST" and (204, {}, "")) as url:
        said = publish(aged, f'[influxdb]\nurl = "{url}"\ndatabase = "d"')
        later = publish(aged, f'[influxdb]\nurl = "{url}"\ndatabase = "d"')
        stated = publish(aged, f'[influxdb]\nurl = "{url}"\ndatabase = "d"\nretention = "4000 d"', "--all")
    assert "18 points delivered" in said and "warning: 12 points" in said and "warning: 12 points" in later
    assert "warning: 12" not in stated


def test_victoriametrics_keeps_nothing_from_before_1970(tmp_path):
    with VictoriaMetrics(tmp_path, "-retentionPeriod=100y") as database:
        said = publish(table_record(tmp_path, days=-25_000), database.section, expect=1)
    assert "0 points delivered, 0 waiting, 6 set aside" in said and "before 1970" in said


def test_influxdb_refuses_old_readings_and_all_fills_an_emptied_database(tmp_path):
    record = log_record(tmp_path, days=-10)
    with Writer(record) as writer:
        batches = writer.rows("SELECT count(*) FROM batches")[0][0]
    with InfluxDb(tmp_path) as database:
        section = database.section + "readings = true"
        database.query("CREATE DATABASE pumps WITH DURATION 2d")
        said = publish(record, section, expect=1)
        assert "0 points delivered, 0 waiting, 1 set aside" in said
        assert f"0 batches of readings delivered, 0 waiting, {batches} set aside" in said
        assert f"0 waiting, 0 set aside, {batches} dismissed" in publish(record, section, "--dismiss")
        for _ in range(2):
            database.query("DROP DATABASE pumps")
            said = publish(record, section, "--all")
            assert (
                f"{batches} batches of readings delivered, 0 waiting, 0 set aside\n" in said and "warning" not in said
            )
            assert len(database.points()) == 1
            assert database.query("SELECT count(q) FROM pump_reading")[0]["count"] == 400


@pytest.mark.parametrize(("value", "days"), [("1", 31), ("0.5", 15.5), ("48h", 2), ("7d", 7), ("2w", 14), ("1y", 365)])
def test_the_spellings_of_a_retention(value, days):
    assert retention_in(f'flag{{name="retentionPeriod", value="{value}", is_set="true"}} 1') == days * 86400


def test_readings_set_aside_are_not_trimmed_until_dismissed(tmp_path):
    with Writer(log_record(tmp_path)) as source:
        blocks = next(source.all_batches()).blocks
    with Writer(tmp_path / "r") as writer, Outbox(writer, "up") as outbox:
        writer.append([Batch(None, until, 0, False, blocks) for until in (1, 2, 3, 4)])
        outbox.move("readings", 3, [(2, "refused")])
        assert outbox.tally("readings") == (2, 1, 1, 0)
        Retention(writer, "up").trim(10)
        assert writer.rows("SELECT id FROM batches ORDER BY id") == [(2,), (4,)]
        outbox.dismiss("readings")
        assert outbox.tally("readings") == (0, 1, 0, 1)
        Retention(writer, "up").trim(10)
        assert outbox.tally("readings") == (0, 1, 0, 0)
