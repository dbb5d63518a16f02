"""How much a search may do."""

import copy
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from olatree._base.threads import raise_if_abandoned


@dataclass
class Budget:
    """A trial takes one leaf off one state of the beam. Other work is counted in such trials.

    For progress bars, `on_trials` hears of those that are spent, and `on_note` of other work.
    """

    trials: int
    seconds: float | None = None
    on_trials: Callable[[int], object] = lambda trials: None
    on_note: Callable[[str], object] = lambda note: None

    def __post_init__(self) -> None:
        self.deadline = math.inf if self.seconds is None else time.monotonic() + self.seconds

    def with_trials(self, trials: int) -> "Budget":
        """One that ends at the same time."""
        other = copy.copy(self)
        other.trials = trials
        return other

    def has_time(self) -> bool:
        raise_if_abandoned()
        return time.monotonic() <= self.deadline

    def spend(self, trials: int) -> bool:
        """Whether they could be afforded."""
        if trials > self.trials or not self.has_time():
            return False
        self.trials -= trials
        self.on_trials(trials)
        return True
