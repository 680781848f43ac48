"""The person at the valve, who follows the prompts: at once and rightly, unless the scenario says otherwise."""

import random
from collections import deque

from daq.model.prompt import Prompt
from daq.simulator.scenario import Habits

OPEN = 0.5  # of the maximum flow, when told only to open the valve
SHUT = 0.05  # of it
WRONG_FLOWS = (0.2, 0.9)  # of it
LEAST_MISTAKE = 60.0  # seconds until a mistake is noticed


def _with_flow(prompt: Prompt, flow: float) -> Prompt:
    return prompt._replace(settings=prompt.settings | {"flow": flow})


class Operator:
    """Hears prompts, and makes each move when it falls due."""

    def __init__(self, habits: Habits, max_flow: float | None, seed: int) -> None:
        self._habits = habits
        self._max_flow = max_flow
        self._random = random.Random(seed)  # their own, so that a mistake does not change the instruments' noise
        self._moves: deque[tuple[float, Prompt]] = deque()
        self._aim: Prompt | None = None

    def hear(self, prompt: Prompt, now: float) -> None:
        aim = self._aim_for(prompt)
        if aim is None or aim == self._aim:
            return
        self._aim = aim
        self._moves.clear()
        due = now + self._habits.reaction
        if self._max_flow and self._random.random() < self._habits.mistakes:
            wrong = self._random.uniform(*WRONG_FLOWS) * self._max_flow
            self._moves.append((due, _with_flow(aim, wrong)))
            due += max(self._habits.reaction, LEAST_MISTAKE)
        self._moves.append((due, aim))

    def move(self, now: float) -> Prompt | None:
        """What the plant is set to now, if that changes."""
        made = None
        while self._moves and self._moves[0][0] <= now:
            _, made = self._moves.popleft()
        return made

    def _aim_for(self, prompt: Prompt) -> Prompt | None:
        """None to leave the plant as it is."""
        aim = prompt._replace(state="settling", asks="")
        if not prompt.steps and self._aim:  # the test is over
            aim = self._aim
        if prompt.asks == "open" and self._habits.heeds_warnings and self._max_flow:
            if aim.settings.get("flow", 0.0) > SHUT * self._max_flow:
                return aim
            return _with_flow(aim, OPEN * self._max_flow)
        if not prompt.steps:
            return None
        if prompt.state == "paused" and self._aim:
            return None
        return aim
