"""Where points are sent. A secret is named here, never written: the station file goes into the record."""

import re
from typing import Self
from urllib.parse import urlsplit

from pydantic import field_validator, model_validator

from daq.model import fields as f
from daq.model.buses import Host, Port
from drivers.register import Strict

DEFAULT_PREFIX = "pumpdaq"
# Where a server's own routes and pages begin, in an address copied from a browser or a manual.
ROUTE = re.compile(r"/(api/v[123]|api$|write|query|ping|health|orgs|signin|onboarding|vmui|graph)(/.*)?$")
CLUSTER = re.compile(r"/(?:insert|select)/(\d+(?::\d+)?|multitenant)(/.*)?$")


def base_url(url: str) -> str:
    """What a database's `url` was probably meant to be. A path that a proxy may need is kept."""
    parts = urlsplit(url)
    path = parts.path.rstrip("/")
    if CLUSTER.search(path):
        path = CLUSTER.sub(r"/insert/\1/influx", path)
    elif not path.endswith(("/influx", "/influxdb")):
        path = ROUTE.sub("", path)
    scheme, _, _ = url.partition(":")  # as it was written: `parts` has it in lower case
    return f"{scheme}://{parts.netloc}{path}"


class InfluxDb(Strict):
    """The InfluxDB or VictoriaMetrics server that points are sent to."""

    url: str
    database: f.Name | None = None
    org: f.Name | None = None
    bucket: f.Name | None = None
    token_env: str | None = None
    token_file: str | None = None
    username: str | None = None
    password_env: str | None = None
    password_file: str | None = None
    ca_file: str | None = None
    readings: bool = False
    retention: f.Duration | None = None
    timeout: f.Duration = 5.0

    @field_validator("url")
    @classmethod
    def _is_plain_http(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.username or parts.password or parts.query:
            raise ValueError("must hold no password or query; use username and password_env, or token_env")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError('must look like "http://127.0.0.1:8086"')
        return url.rstrip("/")

    @model_validator(mode="after")
    def _has_one_version(self) -> Self:
        is_version_1 = self.database and not self.org and not self.bucket
        is_version_2 = self.org and self.bucket and not self.database
        if not is_version_1 and not is_version_2:
            raise ValueError("give `database` for version 1, or `org` and `bucket` for version 2")
        return self


class Mqtt(Strict):
    """The MQTT broker that points are published to."""

    host: Host
    port: Port = 1883
    tls: bool = False
    ca_file: str | None = None
    username: str | None = None
    password_env: str | None = None
    password_file: str | None = None
    timeout: f.Duration = 5.0
    client_id: f.Name | None = None
    prefix: f.Name = DEFAULT_PREFIX

    @field_validator("client_id")
    @classmethod
    def _is_printable(cls, client_id: str) -> str:
        if not client_id.isprintable():
            raise ValueError('must hold no control characters; write it like "stand1"')
        return client_id

    @field_validator("prefix")
    @classmethod
    def _begins_a_topic(cls, prefix: str) -> str:
        prefix = prefix.rstrip("/")
        if not prefix or not prefix.isprintable() or re.search(r"[+#]|^\$", prefix):
            raise ValueError('must look like "plant/pumps", with no + or # in it and no $ at its start')
        return prefix


class Web(Strict):
    """Who may use the operator's page and the API, and by which names they are reached."""

    token_env: str | None = None
    token_file: str | None = None
    protect_viewing: bool = False
    hosts: list[f.Name] = []
