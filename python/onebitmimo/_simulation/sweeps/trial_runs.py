# SPDX-License-Identifier: GPL-3.0-or-later
"""Trial runs of custom methods on a link's first frames, which record their fingerprints.

A custom method is a user's estimator or detector. Its fingerprints, called `samples` here, are
random projections of its results, by which a sweep detects that the function has changed.
"""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait

from ..._custom.fingerprint import Samples, agree
from ..._scenario.scenario import Scenario
from ..._util.warning import warn
from .batch_result import Outcome, Trial, outcome_of
from .pools import Pool

_TRIAL_FRAMES = 4  # More would detect rarer changes, and delay the start of every sweep.


class Trials:
    """Trials run in the workers, so they test the very functions that make the results."""

    def __init__(self, pool: Callable[[], Pool], planned: list[Scenario]) -> None:
        self._pool, self._planned = pool, [s for s in planned if s.custom_methods]
        self._one_per_function = list(
            {tuple(s.custom_methods.items()): s for s in self._planned}.values()
        )
        self.samples: dict[Scenario, Samples] = {}

    def _outcomes(self, scenarios: list[Scenario]) -> dict[Scenario, Outcome]:
        futures: dict[Scenario, Future[Outcome]] = {}
        waiting = list(dict.fromkeys(scenarios))[::-1]
        running: set[Future[Outcome]] = set()
        while waiting or running:
            capacity = self._pool().capacity()
            while waiting and len(running) < capacity:
                s = waiting.pop()
                futures[s] = self._pool().submit(Trial.of(s, 0, min(_TRIAL_FRAMES, s.frames)))
                running.add(futures[s])
            running = wait(running, 1, FIRST_COMPLETED).not_done
        return {s: outcome_of(future) for s, future in futures.items()}

    def run(self, stored: list[Scenario] | None = None) -> None:
        """Fingerprints the planned scenarios and the `stored` ones of a folder.

        Without a folder, one scenario for each function is enough. A failure on a scenario that is
        not planned only leaves that scenario without a fingerprint.
        """
        needed = self._one_per_function if stored is None else self._planned
        outcomes = self._outcomes([*needed, *(stored or ())])
        self.samples = {s: outcome.samples or {} for s, outcome in outcomes.items()}
        for s in needed:
            outcomes[s].check()
        for name in filter(None, dict.fromkeys(outcomes[s].unrepeatable for s in needed)):
            warn(
                f"your {name} does not repeat itself on the same frame, so a sweep cannot tell "
                "whether it has changed. Seed its random numbers with info.frame. If it learns "
                "from frame to frame, use simulate: a sweep starts it anew for each batch of frames"
            )

    def run_again(self) -> None:
        """Warns if a function changed during the sweep, as when a file that it reads is edited."""
        for s, outcome in self._outcomes(self._one_per_function).items():
            now, before = outcome.samples or {}, self.samples[s]
            role = next((r for r in before if not agree(before[r], now.get(r, []))), None)
            if role and not outcome.unrepeatable:
                warn(
                    f"your {role} {s.custom_methods[role]} changed while the sweep ran, so its "
                    "results may mix both versions: run it again, into a new folder"
                )
