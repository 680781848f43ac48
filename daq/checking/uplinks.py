"""Addresses that cannot be meant, and keys that would have no effect."""

from collections.abc import Iterator

from daq.model.errors import Problem
from daq.model.station import Station
from daq.model.uplinks import InfluxDb, Mqtt, base_url

MQTT_TLS_PORT = 8883


def uplink_mistakes(station: Station) -> Iterator[Problem]:
    if station.influxdb:
        yield from _database_mistakes(station.influxdb)
    if station.mqtt:
        yield from _broker_mistakes(station.mqtt)
    yield from _named_twice(station.web, "web", "token")


def _secret_key(table: object, secret: str) -> str | None:
    """The key that is used, of those that name the secret."""
    return next((key for key in (f"{secret}_env", f"{secret}_file") if getattr(table, key)), None)


def _named_twice(table: object, where: str, secret: str) -> Iterator[Problem]:
    if getattr(table, f"{secret}_env") and getattr(table, f"{secret}_file"):
        yield Problem(f"{where}.{secret}_file", f"is not used, since {secret}_env is given too; remove one of them")


def _database_mistakes(database: InfluxDb) -> Iterator[Problem]:
    meant = base_url(database.url)
    if meant != database.url:
        yield Problem(
            "influxdb.url", f'looks like the address of a page or a route, not of the server; write "{meant}"'
        )
    if database.ca_file and not database.url.lower().startswith("https"):
        yield Problem("influxdb.ca_file", "is not used, and nothing is encrypted, unless `url` begins with https://")
    yield from _named_twice(database, "influxdb", "token")
    yield from _named_twice(database, "influxdb", "password")
    token, password = _secret_key(database, "token"), _secret_key(database, "password")
    if password and not database.username:
        yield Problem(f"influxdb.{password}", "is not used without a `username`; add that, or remove this")
    elif token and database.username and database.bucket:
        yield Problem("influxdb.username", f"is not used, since {token} is sent instead; remove one of them")
    elif token and database.username and password:
        yield Problem(f"influxdb.{token}", "is not used, since the username and password are sent instead; remove one")
    elif database.username and not password and not token:
        yield Problem("influxdb.username", "has no password; add password_env or password_file")


def _broker_mistakes(broker: Mqtt) -> Iterator[Problem]:
    if "/" in broker.host or broker.host.count(":") == 1:
        yield Problem("mqtt.host", 'must be a name or an address alone, like "10.0.0.5"; `port` and `tls` say the rest')
    if broker.port == MQTT_TLS_PORT and not (broker.tls or broker.ca_file):
        yield Problem("mqtt.port", f"{MQTT_TLS_PORT} is the port for encrypted connections; add tls = true")
    yield from _named_twice(broker, "mqtt", "password")
    password = _secret_key(broker, "password")
    if password and not broker.username:
        yield Problem(f"mqtt.{password}", "is not used without a `username`; add that, or remove this")
