# SPDX-License-Identifier: GPL-3.0-or-later
"""Trial runs of users' functions on a link's first frames, for samples of what they return."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait

from .._experiments.scenario import Scenario
from .._own.sample import Samples
from .._warning import warn
from .outcome import Outcome, Trial, outcome_of
from .pools import Pool

_FRAMES = 4


def run_trials(
    pool: Callable[[], Pool], needed: list[Scenario], optional: list[Scenario]
) -> dict[Scenario, Samples]:
    """A function that fails on an optional scenario has no sample there."""
    futures: dict[Scenario, Future[Outcome]] = {}
    waiting = list(dict.fromkeys(s for s in (*needed, *optional) if s.own_methods))[::-1]
    running: set[Future[Outcome]] = set()
    while waiting or running:
        capacity = pool().capacity()
        while waiting and len(running) < capacity:
            s = waiting.pop()
            futures[s] = pool().submit(Trial.of(s, 0, min(_FRAMES, s.frames)))
            running.add(futures[s])
        running = wait(running, 1, FIRST_COMPLETED).not_done
    outcomes = {s: outcome_of(future) for s, future in futures.items()}
    asked = [outcomes[s] for s in needed if s.own_methods]
    for outcome in asked:
        outcome.check()
    for name in dict.fromkeys(outcome.unrepeatable for outcome in asked if outcome.unrepeatable):
        warn(
            f"your {name} does not repeat itself on the same frame, so a sweep cannot tell whether "
            "it has changed. Seed its random numbers with info.frame. If it learns from frame to "
            "frame, use simulate: a sweep starts it anew for each batch of frames"
        )
    return {s: outcome.samples or {} for s, outcome in outcomes.items()}
