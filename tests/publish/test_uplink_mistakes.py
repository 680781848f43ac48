import pytest

from daq.checking.uplinks import uplink_mistakes
from tests.support.cli import pumpdaq
from tests.support.files import PLAIN, station_of, written

V1 = '[influxdb]\nurl = "http://db:8086"\ndatabase = "d"\n'
V2 = '[influxdb]\nurl = "http://db:8086"\norg = "o"\nbucket = "b"\n'
MQTT = '[mqtt]\nhost = "broker"\n'
USER, PASSWORD, TOKEN = 'username = "u"\n', 'password_env = "P"\n', 'token_env = "T"\n'


def found(section):
    return list(uplink_mistakes(station_of(PLAIN + section)))


@pytest.mark.parametrize(
    ("path", "meant"),
    [
        ("/api/v2/", ""),
        ("/api/v3/write_lp", ""),
        ("/write", ""),
        ("/orgs/0a1b/data-explorer", ""),
        ("/vmui/#/", ""),
        ("/proxy/api/v2/write", "/proxy"),
        ("/insert/0/influx/write", "/insert/0/influx"),
        ("/insert/7:2/prometheus", "/insert/7:2/influx"),
        ("/select/0/vmui", "/insert/0/influx"),
    ],
)
def test_an_address_of_a_page_or_a_route(path, meant):
    (problem,) = found(V2.replace(":8086", f":8086{path}"))
    assert problem.key == "influxdb.url" and problem.text.endswith(f'write "http://db:8086{meant}"')


@pytest.mark.parametrize("path", ["", "/", "/influx", "/insert/0/influx", "/writer", "/graphs", "/api/v1/push/influx"])
def test_a_path_that_may_be_right(path):
    assert found(V1.replace(":8086", f":8086{path}")) == []


@pytest.mark.parametrize(
    ("section", "keys"),
    [
        (V1 + USER + PASSWORD, []),
        (V1 + USER + TOKEN, []),
        (V2 + USER + PASSWORD, []),
        (V2 + TOKEN + MQTT + USER, []),
        (V2 + USER + TOKEN, ["influxdb.username"]),
        (V2 + USER, ["influxdb.username"]),
        (V1 + USER + PASSWORD + TOKEN, ["influxdb.token_env"]),
        (V1 + PASSWORD, ["influxdb.password_env"]),
        (V2 + TOKEN + 'token_file = "t"', ["influxdb.token_file"]),
        (V1 + 'ca_file = "c"', ["influxdb.ca_file"]),
        (MQTT + PASSWORD, ["mqtt.password_env"]),
        (MQTT + USER + PASSWORD + 'password_file = "p"', ["mqtt.password_file"]),
        (MQTT + "port = 8883", ["mqtt.port"]),
        (MQTT.replace("broker", "mqtt://broker"), ["mqtt.host"]),
        (MQTT.replace("broker", "broker:1883"), ["mqtt.host"]),
        (MQTT.replace("broker", "fd00::1"), []),
        ("[web]\n" + TOKEN + 'token_file = "t"', ["web.token_file"]),
    ],
)
def test_keys_that_would_have_no_effect(section, keys):
    assert [problem.key for problem in found(section)] == keys


def test_check_warns_of_them_and_refuses_a_prefix_that_is_no_topic(tmp_path):
    assert "influxdb.username: is not used" in pumpdaq("check", written(tmp_path / "s", PLAIN + V2 + USER + TOKEN)).err
    for prefix in ("a/#", "+", "$SYS", "/"):
        station = written(tmp_path / "s", f'{PLAIN}{MQTT}prefix = "{prefix}"')
        assert "mqtt.prefix" in pumpdaq("check", station, expect=2).err
