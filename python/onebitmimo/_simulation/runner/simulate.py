# SPDX-License-Identifier: GPL-3.0-or-later
"""`simulate`: the Monte Carlo simulation of one scenario, from its settings to its result."""

import copy
import dataclasses
import itertools
from collections.abc import Callable, Mapping
from typing import Any, cast

from ..._custom.plugins import Plugins, with_plugins
from ..._scenario.key_help import lists_keys
from ..._scenario.keywords import ScenarioKeywords
from ..._scenario.resolution import check_all_used, resolve
from ..._scenario.results import Result
from ..._scenario.scenario import Scenario
from ..._util import values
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
_MAX_KEPT_VALUES = 20_000_000  # Up to four arrays of that size, and a copy, take 1.3 GB.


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


def keeping_frames(scenario: Scenario) -> Scenario:
    """The scenario under `per_frame`."""
    if scenario.frames * scenario.users > _MAX_KEPT_VALUES:
        raise ValueError(
            f"per_frame keeps at most {_MAX_KEPT_VALUES:,} values of frames x users, but "
            f"this run may have {scenario.frames:,} x {scenario.users}: give a lower `frames`"
        )
    return dataclasses.replace(scenario, per_frame=True)


def data_symbols_per_use(s: Mapping[str, Any]) -> float:
    """K D / (N + D), and with OFDM that times S / (N_fft + N_cp).

    There are K users, N pilot and D data vectors per frame, and S subcarriers.
    """
    share = 1 if s["waveform"] == "single" else s["subcarriers"] / (s["fft_size"] + s["prefix"])
    return float(s["users"] * s["data"] / (s["pilots"] + s["data"]) * share)


def result_of(settings: Mapping[str, Any], tally: Tally) -> dict[str, Any]:
    """The result for a scenario, given as a dictionary. Its `frames` are those that ran."""
    ran = {**settings, "frames": tally.frames}
    result = {**copy.deepcopy(ran), "scenario": ran, **tally.fields()}
    for end in ("", "_se"):
        each = result[("rate" if tally.is_gaussian else "mi_hard") + end]
        result[f"sum_rate{end}"] = None if each is None else data_symbols_per_use(ran) * each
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
    memory += (
        16
        * s.antennas**2
        * (8 + s.users * bool(s.covariances))
        * s.methods.estimator.joins_antennas
    )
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
def simulate(
    *, plugin: Plugins = None, per_frame: bool = False, **scenario: Unpack[ScenarioKeywords]
) -> Result:
    """Measures the error rates and mutual information of one link by Monte Carlo simulation.

    The function runs `frames` frames through a GNU Radio flowgraph. In each frame, K users send N
    pilot vectors and D data vectors over a new channel H, and M antennas observe

        y = Q(H x + n)

    where Q is the ADC and n has the variance 10^(-snr_db/10). The `estimator` finds H from the
    pilots, the `detector` recovers the data, and the errors are counted. The keywords are the flags
    of `onebitmimo simulate`, and together they are called a scenario. The defaults give the paper's
    link: 400 antennas, 20 users, QPSK and 1-bit ADCs.

    In place of a name, `channel` may be an array of shape (M, K) or (frames, M, K). Likewise,
    `estimator` and `detector` may be your own functions, which get a `FrameInfo` as `info`:

        estimator(y, pilot_symbols, info)   from y (N, M) and the pilots (N, K), returns h (M, K)
        detector(y, h, info)                from y (D, M) and the estimate h (M, K) at the
                                            scale of H, returns soft symbols (D, K)

    Such a function may return its result at any scale, which changes only `nmse`. A channel
    estimate is measured against the true channel on the first 16 frames, and soft symbols are
    scaled onto the constellation. The attribute `rescale = False` on the function turns the scaling
    off. An estimator may instead return `(h, error_variance)` or `(h, csi_info)`, and a detector
    `(soft, variances)` or `(soft, variances, llrs)`. These tuples are used as they are. The rules
    are in docs/reference/custom-methods.md.

    Args:
        plugin: A Python file, or several. Their functions can then be given by name as `estimator`
            or `detector`.
        per_frame: Whether the result also has `per_frame`, a dictionary with the arrays
            `symbol_errors`, `bit_errors`, `coded_bit_errors`, `nmse` and `rate`. Each is shaped
            (frames, K), or is None if the link does not measure it.
        **scenario: The settings of the link, which are listed below.

    Returns:
        A dictionary with the fields that `onebitmimo simulate --json` prints. The main ones are the
        symbol error rate `ser`, the bit error rate `ber`, and their 95% confidence intervals
        `ser_interval` and `ber_interval`. With `modulation="gaussian"` they are None, and the
        achievable `rate` in bits per user and symbol takes their place. All fields are defined in
        docs/reference/results.md.

    Raises:
        ValueError: A keyword is unknown, or the scenario cannot exist, such as zero forcing with
            more users than antennas.

    Warns:
        UserWarning: A setting has no effect, or the result is unreliable, such as after too few
            frames.

    Example:
        Compare zero forcing with a detector of your own, on the same frames.

        >>> from gnuradio import onebitmimo
        >>> def matched_filter(y, h, info):
        ...     return y @ h.conj()
        >>> for detector in ("zf", matched_filter):
        ...     result = onebitmimo.simulate(antennas=32, users=4, snr_db=0, detector=detector)
        ...     print(f"{result['detector']}: {result['ser']:.2f}")
        zf: 0.02
        matched_filter: 0.05

    Note:
        Calls from several threads run their flowgraphs one at a time. To run many links at once,
        use `sweep()`.
    """
    resolved = checked_scenario(with_plugins(scenario, plugin))
    if values.read("per_frame", per_frame, values.switch):
        resolved = keeping_frames(resolved)
    return cast(Result, result_of(resolved.as_dict(), measure(resolved)))
