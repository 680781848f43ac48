"""A trial that is fed with made-up readings as time goes by, and given commands on the way."""

import numpy as np

from daq.model.run import Event, Run
from daq.trial.trial import Trial
from tests.support.files import PLAIN, program_of, station_of
from tests.support.trials import STEADY, blocks


class Steering:
    """A reading a second from 1 on."""

    def __init__(self, program, station=PLAIN, readings=None, **options):
        self.trial = Trial(station_of(station), program_of(program), 0.0, **options)
        self.sequencer = self.trial.sequencer
        self.readings = STEADY | (readings or {})
        self.now = 0
        self.runs, self.events = [], []
        self.until(0)

    def until(self, time):
        if time > self.now:
            self.trial.feed(blocks(np.arange(self.now + 1, time + 1), self.readings))
        self.now = time
        for decided in self.trial.advance(time):
            (self.runs if isinstance(decided, Run) else self.events).append(decided)
        return self

    def send(self, time, command, **data):
        self.until(time)
        event = Event(time, "command", "", data={"command": command, **data})
        self.trial.obey(event)
        self.events.append(event)
        return self.until(time)

    @property
    def verdicts(self):
        """Each run's status, or its reason if it is rejected, and its window."""
        return [(run.status if run.is_point else run.breach.reason, run.start, run.end) for run in self.runs]

    @property
    def steps_begun(self):
        return [event.note.args["number"] - 1 for event in self.events if event.kind == "step"]


def but(usual, **at):
    """A reading that is as usual, but for single seconds: `but(700, s30=900)`."""
    others = {int(second[1:]): value for second, value in at.items()}
    return lambda times: [others.get(time, usual) for time in times]
