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
        return cls(["waiting"] * steps, list(range(steps)))

    def after(self, events: Iterable[Event]) -> "Progress":
        """As the sequencer's stored events tell it, whatever rule they were decided by."""
        outcomes, queue = list(self.outcomes), list(self.queue)
        runs, turn, paused = self.runs, self.turn, self.paused
        step = None
        for event in events:
            runs = max(runs, event.data.get("run", 0))
            if event.kind == "step" and isinstance(event.note, Note):
                begun = int(str(event.note.args["number"])) - 1
                if step is None:
                    queue = queue[1:]
                elif step != begun:  # put off by a repeat
                    queue.insert(0, step)
                paused = paused and turn == self.turn
                step, turn = begun, turn + 1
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
        outcomes = ["waiting" if at in steps else outcome for at, outcome in enumerate(self.outcomes)]
        return self._replace(outcomes=outcomes, queue=self.queue + sorted(set(steps) - set(self.queue)))

    def moved(self, old: Sequence[Step], new: Sequence[Step]) -> "Progress":
        """To a changed program. A step is known by its name and targets, and like steps by their order."""
        places: dict[object, list[int]] = {}
        for at, step in enumerate(old):
            places.setdefault(_identity(step), []).append(at)
        before = [places[key].pop(0) if places.get(key := _identity(step)) else None for step in new]
        if before == list(range(len(old))):
            return self
        outcomes = ["waiting" if at is None else self.outcomes[at] for at in before]
        queue = [now for now, at in enumerate(before) if at is None or at in self.queue]
        return self._replace(outcomes=outcomes, queue=queue)


def _identity(step: Step) -> object:
    flow = step.flow and (f"{step.flow.si:.9g}", step.flow.unit.dimension)
    return step.name, flow, step.dry, frozenset((name, f"{value:.9g}") for name, value in step.settings_in_si.items())
