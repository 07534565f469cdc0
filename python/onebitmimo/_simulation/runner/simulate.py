# SPDX-License-Identifier: GPL-3.0-or-later
"""`simulate`: the Monte Carlo simulation of one scenario, from its settings to its result."""

import copy
import itertools
from collections.abc import Callable, Mapping
from typing import Any, cast

from ..._custom.plugins import Plugins, with_plugins
from ..._scenario.key_help import lists_keys
from ..._scenario.keywords import ScenarioKeywords
from ..._scenario.resolution import check_all_used, resolve
from ..._scenario.results import Result
from ..._scenario.scenario import Scenario
from ..._util.cores import usable_cores
from ..._util.types import Unpack
from ..._util.warning import warn
from . import link, run_warnings
from .tally import Tally

# In multiplications, which take about a third of a second. A shorter run would not repay the set-up
# of further links.
_MIN_PARALLEL_WORK = 10**10
_MAX_MEMORY = 2**31  # Bytes for all parallel links. More would use more cores on large links.
_MIN_FRAMES_PER_LINK = 4  # With fewer, a link's set-up would outweigh its frames.


def checked_scenario(given: Mapping[str, Any]) -> Scenario:
    """Resolves the settings, refuses invalid ones, and warns of suspicious ones."""
    scenario = resolve(given)
    check_all_used(given, [scenario])
    link.check(scenario)
    for text in [
        *run_warnings.setting_warnings(given, [scenario]),
        *run_warnings.channel_warnings(scenario),
    ]:
        warn(text)
    return scenario


def result_of(settings: Mapping[str, Any], tally: Tally) -> dict[str, Any]:
    """The result for a scenario, given as a dictionary. Its `frames` are those that ran.

    sum_rate = mi_hard K T / (N + T), and with OFDM that times S / (fft_size + prefix).
    There are K users, N pilot and T data vectors a frame, and S subcarriers.
    """
    ran = {**settings, "frames": tally.frames}
    result = {**copy.deepcopy(ran), "scenario": ran, **tally.fields()}
    symbols_per_use = ran["users"] * ran["data"] / (ran["pilots"] + ran["data"])
    if ran["waveform"] != "single":
        symbols_per_use *= ran["subcarriers"] / (ran["fft_size"] + ran["prefix"])
    for end in ("", "_se"):
        each = result[f"mi_hard{end}"]
        result[f"sum_rate{end}"] = None if each is None else symbols_per_use * each
    return result


def _parallel_links(s: Scenario) -> int:
    """How many links share the frames. A short run has one, as has a custom method.

    `work`, in about multiplications, and `memory`, in bytes for one link, are empirical cost
    models. Their coefficients affect only speed and memory, and no count of errors.
    """
    uses, size = (s.pilots + s.data) * s.period, s.antennas * s.users
    heavy = any(method.costly or method.cubic for method in s.methods) or s.code != "none"
    work = s.frames * (uses + 10 * s.users) * (size + 2000) * (20 if heavy else 1) * (1 + s.refine)
    if s.custom_methods or work < _MIN_PARALLEL_WORK:
        return 1
    held = (s.pilots if heavy or s.pilot_kind == "random" else 0) + s.data
    memory = 2**24 + 200 * size * (1 + uses * (s.doppler or 0))
    memory += 32 * held * (s.users + heavy * s.antennas)
    if s.is_ofdm:
        memory += 150 * size * s.period + uses * (32 * s.antennas + 64 * s.users)
    else:
        memory += 48 * heavy * max(s.antennas, s.pilots) * min(max(s.antennas, s.pilots), 4096)
    return max(1, min(usable_cores(), s.frames // _MIN_FRAMES_PER_LINK, int(_MAX_MEMORY // memory)))


def measure(scenario: Scenario, progress: Callable[[int], None] = lambda frames: None) -> Tally:
    """Runs all frames, and warns of an unreliable result. `progress` gets the frames done."""
    total = Tally()

    def report(frames: int) -> None:
        progress(total.frames + frames)

    links = _parallel_links(scenario)
    batches = link.batches(scenario, links)
    statistics = None
    while together := list(itertools.islice(batches, links)):
        statistics = statistics or together[0].statistics()
        total += link.run_in_parallel(together, report, statistics)
    for text in run_warnings.result_warnings([("", scenario, total)]):
        warn(text)
    return total


@lists_keys()
def simulate(*, plugin: Plugins = None, **scenario: Unpack[ScenarioKeywords]) -> Result:
    """Runs a link as a flowgraph, and returns what `onebitmimo simulate --json` prints.

    The arguments are that command's flags, such as simulate(antennas=64, users=8, snr_db=0).
    `channel` may also be an array, shaped (antennas, users) or (frames, antennas, users).
    Raises ValueError for a scenario that cannot exist.

    With M antennas, K users, and N pilot and T data vectors a frame, your own methods are:
        detector(y, h, info): from y (T, M) and the best guess h (M, K), soft symbols (T, K).
        estimator(y, pilot_symbols, info): from y (N, M) and the pilots (N, K), H (M, K).
    `info` is a FrameInfo. A detector may also return (soft, variances) or (soft, variances, llrs),
    and an estimator (H, error_variance) or (H, csi_info). Those are used as they are. The scale of
    a bare result is found for it, unless the function has the attribute rescale = False. A bare H
    is measured against the true channel on the first 16 frames.

    plugin: A Python file, or several, whose functions may be given by name. [default: None]
    """
    resolved = checked_scenario(with_plugins(scenario, plugin))
    return cast(Result, result_of(resolved.as_dict(), measure(resolved)))
