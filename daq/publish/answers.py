"""What a database's answer to a write means, and what to do about it. Only 204 means that the lines are stored."""

import re
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from daq.model.uplinks import InfluxDb, base_url
from daq.publish.uplink import plain

LONGEST_QUOTE = 300  # characters

# The servers' own words: InfluxDB 1, 2 and 3, VictoriaMetrics, and proxies before them.
OWN_FAILURE = re.compile(r"error from (persister|table buffer)|(?i:\bwal\b|write.ahead)|cannot write to a \S+ server")
TOO_OLD = re.compile(r"(beyond|outside|outside of the) retention (policy|period)|too old")
BAD_DATA = re.compile(
    r"partial write|(unable|failed) to parse|parsing (failed|error|for line)|field type conflict|column type|schema conflict"
)
NO_SUCH_PATH = re.compile(r"unsupported path requested|missing route|page not found|^not found$")
WANTS_TLS = re.compile(r"HTTP request (was sent )?to (an )?HTTPS")
WRITE_ROUTE = re.compile(r"(/api/v2)?/write$")


class Answer(NamedTuple):
    """An HTTP reply. Its `str` is fit to show: short, and with no secret in it."""

    status: int
    text: str
    headers: Mapping[str, str]  # by names in lower case
    secrets: tuple[str, ...] = ()  # that a server may quote

    @property
    def is_page(self) -> bool:
        return self.text.startswith("<") or "html" in self.headers.get("content-type", "")

    @property
    def is_version_1_or_2(self) -> bool:
        """Of InfluxDB, by the server's own word."""
        version = self.headers.get("x-influxdb-version", "")
        return version.lstrip("v").startswith(("1.", "2."))

    def __str__(self) -> str:
        if self.is_page:
            return f"HTTP {self.status} with a web page"
        text = self.text
        for secret in self.secrets:
            text = text.replace(plain(secret), "…")
        return f"HTTP {self.status} {text[:LONGEST_QUOTE]}".strip()


class Meaning(Enum):
    """After NOT_NOW the same lines are sent again later. The other refusals may set items aside."""

    STORED = auto()
    TOO_LARGE = auto()
    TOO_OLD = auto()
    BAD_DATA = auto()
    UNCLEAR = auto()  # a 400, which servers give both for the data and for troubles of their own
    NOT_NOW = auto()


def meaning_of(answer: Answer) -> Meaning:
    status = answer.status
    text = answer.text
    if status == 204:
        return Meaning.STORED
    if status == 413:
        return Meaning.TOO_LARGE
    own_failure = OWN_FAILURE.search(text) and not BAD_DATA.search(text)  # which may quote a channel called wal
    if answer.is_page or own_failure or NO_SUCH_PATH.search(text) or WANTS_TLS.search(text):
        return Meaning.NOT_NOW
    if status in (201, 400, 403, 422) and TOO_OLD.search(text):  # 201 and 403 are InfluxDB Cloud's
        return Meaning.TOO_OLD
    if status == 422:
        return Meaning.BAD_DATA
    if status in (201, 400) and BAD_DATA.search(text):
        return Meaning.BAD_DATA
    if status == 400:
        return Meaning.UNCLEAR
    return Meaning.NOT_NOW


def why_not_now(answer: Answer, settings: InfluxDb) -> str:
    """For the user: what the server said, and what to do about it where that is known."""
    status = answer.status
    if WANTS_TLS.search(answer.text):
        return f"{settings.url} takes only encrypted connections; begin influxdb.url with https://"
    if 300 <= status < 400:
        return _redirected(answer, settings)
    if status < 300:
        return f"{settings.url} answers {answer}, not the 204 of a database that has stored; {_url_advice(settings)}"
    if status in (401, 403, 407):
        return f"{answer}; {_login_advice(settings)}"
    if status == 404 and "database not found" in answer.text:
        return f"{answer}; it could not be created, so have the server's administrator create it"
    if status == 404 and re.search("bucket|organization", answer.text) and not answer.is_page:
        return f"{answer}; create it in the server, or correct influxdb.org and influxdb.bucket"
    if status in (404, 405) or NO_SUCH_PATH.search(answer.text):
        advice = _url_advice(settings)
        if status == 404 and settings.bucket and base_url(settings.url) == settings.url:
            advice += "; for InfluxDB 1 give `database` in place of org and bucket"
        return f"{settings.url} takes no data at that path (HTTP {status}); {advice}"
    if OWN_FAILURE.search(answer.text):
        return f"{answer}; the fault is the server's, so look at its disk and its log"
    if base_url(settings.url) != settings.url:
        return f"{answer}; {_url_advice(settings)}"
    if status == 400:
        return f"{answer}; if the server will never take these data, `pumpdaq publish` with --dismiss gives them up"
    return str(answer)


def _url_advice(settings: InfluxDb) -> str:
    meant = base_url(settings.url)
    if meant != settings.url:
        return f'write influxdb.url = "{meant}"'
    return 'influxdb.url must be the database itself, like "http://HOST:8086", with no login page before it'


def _redirected(answer: Answer, settings: InfluxDb) -> str:
    """A redirect is not followed: the password would go with it, and a login page answers anything with 200."""
    location, _, _query = answer.headers.get("location", "").partition("?")
    target = location[:LONGEST_QUOTE]
    said = f"{settings.url} redirects to {target or 'another address'} (HTTP {answer.status})"
    if target.startswith("http") and WRITE_ROUTE.search(target):
        url = WRITE_ROUTE.sub("", target)
        return f'{said}; if that is your database, write influxdb.url = "{url}"'
    return f"{said}; {_url_advice(settings)}"


def _login_advice(settings: InfluxDb) -> str:
    has_token = settings.token_env or settings.token_file
    if settings.username and settings.bucket and not has_token:
        return "check the username and password; InfluxDB 2 and 3 take only a token, by token_env or token_file"
    if settings.username and settings.database:
        return "check the username and password, and that this user may write"
    if has_token:
        return "check the token, and that it may write there"
    return "the server wants a login: give token_env, or username and password_env"
