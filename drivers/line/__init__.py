"""Any instrument that prints a line of text, asked or unasked."""

import re
from functools import partial

from drivers.base import Device, Failure, Point, Quality, Scan
from drivers.interface import Driver
from drivers.text import encoded, find_line, number_in, text_of
from drivers.wire import Wire

USUAL_LINE = 40
LONGEST_LINE = 512
SIGN_APART = re.compile(r"(?<![\d.-])([+-]) +(?=[\d.,])")  # a balance keeps its sign in a column: "-   12.34"
MINUS_BEFORE = re.compile(r"(?:^|(?<=[\s,;:=]))- *$")
DASH_BEFORE = re.compile(r"\S - $")  # as in "T1 - 12.3"


def find_unasked(terminator: bytes, heard: bytes) -> bytes | None:
    """Only a line whose beginning was heard too: the tail of "12.5" is a number as well."""
    _, _, after_first_line = heard.partition(terminator)
    line = find_line(terminator, after_first_line)
    if line is None:
        return None
    return terminator + line.removesuffix(terminator)


def readings_in(pattern: re.Pattern[str], groups: list[int | str], line: bytes) -> list[float | Failure]:
    """One for each group. Raises Failure unless the whole line matches."""
    text = text_of(line).strip()
    found = None
    if len(text) <= LONGEST_LINE:
        found = pattern.fullmatch(text) or pattern.fullmatch(SIGN_APART.sub(r"\1", text))
    if not found:
        raise Failure(Quality.BAD_FRAME, f"the line {text[:40]!r} does not match the pattern from end to end")
    return [_number_of(found, group) for group in groups]


def _number_of(found: re.Match[str], group: int | str) -> float | Failure:
    text = SIGN_APART.sub(r"\1", found[group] or "").strip()
    if not text.startswith(("+", "-")) and _minus_is_left_out(found, group):
        text = "-" + text
    return number_in(text.replace(",", "."))


def _minus_is_left_out(found: re.Match[str], group: int | str) -> bool:
    """Of the group. A minus that the pattern insists on is fixed text, and no sign."""
    line = found.string
    before = line[: found.start(group)]
    minus = MINUS_BEFORE.search(before)
    if not minus or DASH_BEFORE.search(before):
        return False
    head = line[: minus.start()]
    tail = line[minus.start() + 1 :]
    return any(found.re.fullmatch(head + sign + tail) for sign in (" ", "+", ""))


def _group_of(point: Point, pattern: re.Pattern[str]) -> int | str:
    group = point.input
    if group is None:
        group = 1
    is_in_pattern = group in pattern.groupindex or group in range(1, pattern.groups + 1)
    if point.register or not is_in_pattern:
        raise ValueError(f"channel {point.name} needs `input`: the name or number of a group in `pattern`")
    return group


class LineInstrument(Driver):
    """A point's `input` is a group of the device's `pattern`. Without a `request`, it only listens."""

    def __init__(self, wire: Wire, device: Device) -> None:
        super().__init__(wire, device)
        try:
            self._pattern = re.compile(device.pattern or r"(\S+)")
        except re.error as error:
            raise ValueError(f"`pattern` is not a regular expression: {error}") from None
        self._groups = [_group_of(point, self._pattern) for point in device.points]
        self._terminator = encoded(device.terminator or "\n", "terminator")
        self._request = encoded(device.request or "", "request")

    async def poll(self) -> Scan:
        if self._request:
            find = partial(find_line, self._terminator)
            line = await self.wire.ask(self._request, find, reply_size=USUAL_LINE, pause=self.device.pause)
        else:
            find = partial(find_unasked, self._terminator)
            line = await self.wire.listen(find, self._terminator)
        line = line.removeprefix(self._terminator).removesuffix(self._terminator)
        return Scan.of(readings_in(self._pattern, self._groups, line))

    def wire_time(self) -> float:
        characters = len(self._request) + USUAL_LINE
        return characters * self.wire.bus.character_time + self.device.pause
