"""How far a test has come: all that is needed to go on with it, under the same files or others."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from daq.model.program import Step
from daq.model.run import Event
from daq.model.text import Note

OUTCOMES = ("accepted", "kept", "failed", "skipped")


def best_outcome(earlier: str, latest: str) -> str:
    """Of a step that is repeated. Its earlier point stays, whatever comes of that."""
    for outcome in ("accepted", "kept"):
        if outcome in (earlier, latest):
            return outcome
    return latest


class Progress(NamedTuple):
    """It is stored in the record, so a field keeps its name, and a new one needs a default."""

    outcomes: list[str]  # of each step
    queue: list[int]  # the steps still to be taken
    runs: int = 0
    turn: int = 0
    paused: bool = False
    heat: float = 0.0  # seconds on a closed valve
    closed: bool = False

    @classmethod
    def none(cls, steps: int) -> "Progress":
        """Of a test with that many steps, before it begins."""
        return cls(outcomes=["waiting"] * steps, queue=list(range(steps)))

    def after(self, events: Iterable[Event]) -> "Progress":
        """As the sequencer's stored events tell it, whatever rule they were decided by."""
        outcomes = list(self.outcomes)
        queue = list(self.queue)
        runs = self.runs
        turn = self.turn
        paused = self.paused
        step = None
        for event in events:
            runs = max(runs, event.data.get("run", 0))
            if event.kind == "step" and isinstance(event.note, Note):
                begun = int(str(event.note.args["number"])) - 1
                if step is None:
                    queue = queue[1:]
                elif step != begun:  # put off by a repeat
                    queue.insert(0, step)
                if turn != self.turn:  # a pause that was taken over lasts into the first step only
                    paused = False
                step = begun
                turn += 1
            elif event.kind in OUTCOMES and step is not None:
                outcomes[step] = best_outcome(outcomes[step], event.kind)
                step = None
            elif event.kind == "command" and event.data["command"] in ("pause", "resume"):
                paused = event.data["command"] == "pause"
        if step is not None:
            queue.insert(0, step)
        return Progress(outcomes, queue, runs, turn, paused)

    def without(self, steps: Collection[int]) -> "Progress":
        """Those steps have lost their points, and are taken again at the end."""
        outcomes = list(self.outcomes)
        for at in range(len(outcomes)):
            if at in steps:
                outcomes[at] = "waiting"
        not_queued = set(steps) - set(self.queue)
        return self._replace(outcomes=outcomes, queue=self.queue + sorted(not_queued))

    def moved(self, old: Sequence[Step], new: Sequence[Step]) -> "Progress":
        """To a changed program. A step is known by its name and targets, and like steps by their order."""
        old_places = _old_places(old, new)
        if old_places == list(range(len(old))):
            return self
        outcomes = []
        queue = []
        for new_place, old_place in enumerate(old_places):
            if old_place is None:
                outcomes.append("waiting")
            else:
                outcomes.append(self.outcomes[old_place])
            if old_place is None or old_place in self.queue:
                queue.append(new_place)
        return self._replace(outcomes=outcomes, queue=queue)


def _old_places(old: Sequence[Step], new: Sequence[Step]) -> list[int | None]:
    """Where each new step stood among the old ones. None for a step that has been added."""
    unmatched: dict[object, list[int]] = {}
    for at, step in enumerate(old):
        unmatched.setdefault(_identity(step), []).append(at)
    places: list[int | None] = []
    for step in new:
        alike = unmatched.get(_identity(step))
        if alike:
            places.append(alike.pop(0))
        else:
            places.append(None)
    return places


def _identity(step: Step) -> object:
    flow = None
    if step.flow:
        flow = (f"{step.flow.si:.9g}", step.flow.unit.dimension)
    settings = frozenset((name, f"{value:.9g}") for name, value in step.settings_in_si.items())
    return step.name, flow, step.dry, settings
