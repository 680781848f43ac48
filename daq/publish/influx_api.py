"""The two write APIs of InfluxDB, which VictoriaMetrics has too."""

import base64
import email.utils
import time
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlencode

import urllib3

from daq.model.secrets import secret
from daq.model.units import HOUR
from daq.model.uplinks import InfluxDb
from daq.publish.answers import Answer
from daq.publish.uplink import Unavailable, plain

LONGEST_WAIT = HOUR
LONGEST_ANSWER = 20_000  # bytes that are read of an answer to a write
LONGEST_PAGE = 2_000_000


def _moment(date: str) -> float | None:
    try:
        return email.utils.parsedate_to_datetime(date).timestamp()
    except (ValueError, OverflowError):
        return None


def server_time(answer: Answer) -> float:
    """The server's clock decides what is too old for it, and ours may be wrong."""
    return _moment(answer.headers.get("date", "")) or time.time()


def retry_after(answer: Answer) -> float:
    """The seconds that the server asks to be left alone for. A date that is past or unreadable gives less than 0."""
    wait = answer.headers.get("retry-after", "0")
    if wait.isdecimal():
        return min(float(wait), LONGEST_WAIT)
    until = _moment(wait) or 0.0
    return min(until - server_time(answer), LONGEST_WAIT)


class InfluxApi:
    """Its calls raise Unavailable if there is no answer."""

    def __init__(self, settings: InfluxDb, folder: Path) -> None:
        self._settings = settings
        token = secret(settings, "influxdb", "token", folder)
        password = secret(settings, "influxdb", "password", folder)
        self._secrets = [each for each in (token, password) if each]
        self._headers = {"Content-Type": "text/plain; charset=utf-8"}
        if token and (settings.bucket or not settings.username):
            self._headers["Authorization"] = f"Token {token}"
        elif settings.username:  # by the version 1 API, InfluxDB 2 and 3 take a token as the password
            passphrase = password or token or ""
            login = base64.b64encode(f"{settings.username}:{passphrase}".encode()).decode()
            self._headers["Authorization"] = f"Basic {login}"
            self._secrets.insert(0, login)
        ca_file = settings.ca_file
        if ca_file:
            ca_file = str(folder / ca_file)
        self._pool = urllib3.PoolManager(timeout=settings.timeout, retries=False, ca_certs=ca_file)

    def write(self, lines: str) -> Answer:
        """Their times are in milliseconds. By the version 1 API, a database that is missing is created."""
        settings = self._settings
        if not settings.database:
            bucket = {"org": settings.org, "bucket": settings.bucket, "precision": "ms"}
            return self._post("api/v2/write", bucket, lines)
        query = {"db": settings.database, "precision": "ms"}
        answer = self._post("write", query, lines)
        if answer.status == 404 and "database not found" in answer.text:
            name = settings.database.replace("\\", "\\\\").replace('"', '\\"')
            self._post("query", {"q": f'CREATE DATABASE "{name}"'})
            answer = self._post("write", query, lines)
        return answer

    def get(self, url: str) -> Answer:
        """Its text is as it came, and not for showing."""
        return self._ask("GET", url, body=None, most=LONGEST_PAGE)

    def _post(self, path: str, query: Mapping[str, object], body: str = "") -> Answer:
        url = f"{self._settings.url}/{path}?{urlencode(query)}"
        answer = self._ask("POST", url, body=body.encode(), most=LONGEST_ANSWER)
        return answer._replace(text=plain(answer.text), secrets=tuple(self._secrets))

    def _ask(self, method: str, url: str, body: bytes | None, most: int) -> Answer:
        login = self._headers.get("Authorization", "")
        if not (login.isascii() and login.isprintable()):
            raise Unavailable("the token has letters or line breaks that no token has; copy it again")
        try:
            reply = self._pool.request(
                method, url, body=body, headers=self._headers, redirect=False, preload_content=False
            )
            data = reply.read(most)
            if len(data) == most:
                reply.close()
            reply.release_conn()
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise Unavailable(self._why_no_answer(error)) from None
        headers = {name.lower(): plain(value) for name, value in reply.headers.items()}
        return Answer(reply.status, data.decode(errors="replace"), headers)

    def _why_no_answer(self, error: Exception) -> str:
        cause = error.__cause__ or error
        if isinstance(error, urllib3.exceptions.SSLError):
            return f"{self._settings.url} cannot be reached securely: {error}; check https:// and influxdb.ca_file"
        if isinstance(error, urllib3.exceptions.ReadTimeoutError) or isinstance(cause, TimeoutError):
            return f"{self._settings.url} does not answer within {self._settings.timeout:g} s"
        if isinstance(error, urllib3.exceptions.ProtocolError):
            return f"{self._settings.url} hangs up, or is no database; check the port, and http or https"
        why = getattr(cause, "strerror", None) or type(cause).__name__
        return f"{self._settings.url} does not answer: {why}; check that the database runs at that address"
