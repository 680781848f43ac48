"""One write to a database, followed up until each item is known to be stored or refused."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from daq.model.uplinks import InfluxDb
from daq.publish.answers import Answer, Meaning, meaning_of, why_not_now
from daq.publish.influx_api import InfluxApi, retry_after
from daq.publish.lines import time_of
from daq.publish.server_retention import ServerRetention
from daq.publish.uplink import Unavailable

NUMBERS = re.compile(r"=[-+\d.e]+| -?\d+$")  # the values and the time of a line


class Line(NamedTuple):
    """One of the line protocol. An item may have many, which are sent next to each other."""

    item: int  # in the record
    text: str


class Outcome(NamedTuple):
    """Of the items since the last outcome."""

    last: int
    refused: dict[int, str]
    doubtful: int  # answered with 204, but perhaps too old to be kept


def joined(lines: list[Line]) -> str:
    return "\n".join(line.text for line in lines)


class Write:
    """With `whole_items`, it is enough to know which item was refused: a request a line could not keep up with readings.

    With `giving_up`, a refusal that is not explained is the data's.
    """

    def __init__(
        self, api: InfluxApi, settings: InfluxDb, server_retention: ServerRetention, whole_items: bool, giving_up: bool
    ) -> None:
        self._api = api
        self._settings = settings
        self._server_retention = server_retention
        self._whole_items = whole_items
        self._giving_up = giving_up
        self._refused: dict[int, str] = {}
        self._doubtful: set[int] = set()
        self._all: list[Line] = []

    def send(self, lines: list[Line], answer: Answer | None = None) -> Iterator[Outcome]:
        """Goes on from the answer, if they have been sent once. Raises Unavailable if the trouble is not the data's."""
        if not lines:
            return
        self._all = lines
        parts = [lines]  # the last goes next
        while parts:
            part = parts.pop()
            parts += reversed(self._try(part, answer))
            answer = None  # it was for the whole, and no smaller part has been sent
            item = part[-1].item
            if parts and parts[-1][0].item <= item:  # more of this item is to go
                continue
            yield Outcome(item, self._refused, len(self._doubtful))
            self._refused = {}
            self._doubtful = set()

    def _try(self, lines: list[Line], answer: Answer | None) -> list[list[Line]]:
        """The smaller parts to send instead, until the bad lines stand alone. A line sent twice is stored once."""
        answer = answer or self._api.write(joined(lines))
        meaning = meaning_of(answer)
        if meaning is Meaning.UNCLEAR and not self._giving_up:
            is_last_try = len(self._parts(lines, answer)) == 1
            if is_last_try or len(lines) == len(self._all):
                answer = self._cleared_up(lines, answer)
                meaning = meaning_of(answer)
        if meaning is Meaning.STORED:
            self._check_times(lines, answer)
            return []
        if meaning is Meaning.NOT_NOW:
            raise self._unavailable(answer)
        parts = self._parts(lines, answer)
        if len(parts) > 1:
            return parts
        reason = _reason(answer, meaning)
        for line in lines:
            self._refused[line.item] = reason
        return []

    def _parts(self, lines: list[Line], answer: Answer) -> list[list[Line]]:
        """Just one where nothing is to be gained by splitting."""
        meaning = meaning_of(answer)
        if len(lines) == 1 or _all_too_old(lines, answer):
            return [lines]
        has_several_items = lines[0].item != lines[-1].item
        if not self._whole_items or has_several_items or meaning is Meaning.TOO_LARGE:
            half = _halfway(lines)
            return [lines[:half], lines[half:]]
        if "partial write" in answer.text:  # the rest is in
            return [lines]
        by_fields: dict[str, list[Line]] = {}  # so that the other devices' readings get in
        for line in lines:
            fields = NUMBERS.sub("", line.text)
            by_fields.setdefault(fields, []).append(line)
        return list(by_fields.values())

    def _cleared_up(self, lines: list[Line], answer: Answer) -> Answer:
        """An unexplained refusal is the data's fault only if the server takes other lines, and then refuses these again."""
        middle = len(self._all) // 2
        samples = dict.fromkeys([self._all[-1], self._all[0], self._all[middle]])  # in this order, each once
        for sample in samples:
            if lines == [sample]:
                continue
            if meaning_of(self._api.write(sample.text)) is Meaning.STORED:
                return self._api.write(joined(lines))
        raise self._unavailable(answer)

    def _unavailable(self, answer: Answer) -> Unavailable:
        return Unavailable(why_not_now(answer, self._settings), retry_after(answer))

    def _check_times(self, lines: list[Line], answer: Answer) -> None:
        for item, own in groupby(lines, key=lambda line: line.item):
            times = [time_of(line.text) for line in own]
            fate = self._server_retention.fate(min(times), max(times), answer)
            if fate.dropped:
                self._refused[item] = fate.dropped
            elif fate.doubtful:
                self._doubtful.add(item)


def _all_too_old(lines: list[Line], answer: Answer) -> bool:
    if meaning_of(answer) is not Meaning.TOO_OLD:
        return False
    return bool(re.search(rf"\bdropped={len(lines)}\b", answer.text))


def _halfway(lines: list[Line]) -> int:
    """Between two items, while there are two."""
    borders = [at for at in range(1, len(lines)) if lines[at].item != lines[at - 1].item]
    if not borders:
        return len(lines) // 2
    return borders[len(borders) // 2]


def _reason(answer: Answer, meaning: Meaning) -> str:
    if meaning is Meaning.TOO_OLD:
        return f"older than the database keeps, so lengthen its retention: {answer}"
    if meaning is Meaning.TOO_LARGE:
        return f"larger than the server or its proxy takes, so raise that limit: {answer}"
    return f"the server refused: {answer}"
