# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens several receiving radios as one array, and divides the settings among them.

The channels are counted on from one radio to the next, as UHD counts those of several boards.
"""

import contextlib
import dataclasses
import itertools
import math
import time
from collections.abc import Sequence

from ..._util.warning import warn
from .device import RELATIVE_TOLERANCE, Tuning, megahertz
from .radio_process import RadioProcess
from .settings import SOURCES, Radio, Size

# From the command to start until the radios do. It must reach each of them by then, and a longer
# time delays the run.
_START_LEAD_SECONDS = 0.6
_SAME_RATE_TOLERANCE = 1e-12  # A smaller difference is floating-point rounding.


def _counts(sizes: Sequence[Size]) -> str:
    return " + ".join(str(size.channels) for size in sizes)


def default_channels(sizes: Sequence[Size], antennas: int) -> list[int]:
    """All channels, or else equally many from each radio, starting with its first."""
    total, share = sum(size.channels for size in sizes), antennas // len(sizes)
    if antennas > total:
        raise ValueError(f"antennas={antennas} exceeds the radios' {_counts(sizes)} channels")
    if antennas == total:
        return list(range(total))
    if antennas % len(sizes) or share > min(size.channels for size in sizes):
        raise ValueError(
            f"antennas={antennas} cannot be taken equally from radios with {_counts(sizes)} "
            f"channels: choose with --channels, which counts 0 to {total - 1} across the radios"
        )
    firsts = itertools.accumulate((size.channels for size in sizes[:-1]), initial=0)
    return [first + channel for first in firsts for channel in range(share)]


def divide_channels(sizes: Sequence[Size], channels: Sequence[int]) -> list[dict[int, int]]:
    """For each radio, its own number for the channel of each antenna that it serves."""
    edges = list(itertools.accumulate((size.channels for size in sizes), initial=0))
    given = f"channels={','.join(map(str, channels))}"
    if max(channels) >= edges[-1]:
        raise ValueError(f"{given} exceeds the radios' {_counts(sizes)} channels, counted from 0")
    shares = []
    for number, (first, end) in enumerate(itertools.pairwise(edges)):
        shares.append({m: c - first for m, c in enumerate(channels) if first <= c < end})
        if not shares[-1]:
            raise ValueError(
                f"{given} has no channel of radio {number}. Channels are counted across the "
                f"radios, so those of that radio are {first} to {end - 1}"
            )
    return shares


def divide_sources(name: str, sources: Sequence[str], sizes: Sequence[Size]) -> list[Sequence[str]]:
    """Each radio's part of a list with one source for all, for each radio, or for each board."""
    edges = list(itertools.accumulate((size.boards for size in sizes), initial=0))
    if len(sources) <= 1:
        return [sources] * len(sizes)
    if len(sources) == len(sizes):
        return [[source] for source in sources]
    if len(sources) == edges[-1]:
        return [sources[first:end] for first, end in itertools.pairwise(edges)]
    raise ValueError(
        f"{name}={','.join(sources)} lists {len(sources)} sources for {len(sizes)} radios with "
        f"{edges[-1]} boards: give one for all, or one for each radio or each board"
    )


class RadioArray:
    """One or more open radios. `antennas` has, for each radio, the antennas that it serves."""

    def __init__(self, radios: Sequence[Radio], antennas: int) -> None:
        self.processes: list[RadioProcess] = []
        self._open_processes = contextlib.ExitStack()
        try:
            if len(radios) == 1:
                self._add(RadioProcess(radios[0], antennas, receives=True))
                self.antennas = [list(range(antennas))]
            else:
                self._open_several(
                    [radio.checked(antennas) for radio in radios], radios[0].channels
                )
                self._compare_tunings()
        except BaseException:
            self.close()
            raise
        tunings = [process.tuning for process in self.processes]
        self.tuning: Tuning = dataclasses.replace(
            tunings[0],
            clock_source=[source for tuning in tunings for source in tuning.clock_source],
            time_source=[source for tuning in tunings for source in tuning.time_source],
        )

    def _add(self, process: RadioProcess) -> None:
        self.processes.append(process)
        self._open_processes.callback(process.close)

    def _open_several(self, radios: Sequence[Radio], given_channels: object) -> None:
        for first, second in itertools.combinations(radios, 2):
            if first == second:
                raise ValueError(
                    f"{first.device!r} is given twice, and would open one radio both times: "
                    "tell the radios apart, for example by serial="
                )
        for number, radio in enumerate(radios):
            self._add(RadioProcess(radio, None, receives=True, number=number))
        # One radio opens at a time, since a driver that searches the bus may claim the others.
        sizes = [process.measure() for process in self.processes]
        channels = radios[0].channels
        if given_channels is None:
            channels = default_channels(sizes, len(channels))
        shares = divide_channels(sizes, channels)
        clocks, times = (divide_sources(name, getattr(radios[0], name), sizes) for name in SOURCES)
        self.antennas = [list(share) for share in shares]
        for process, share, clock, pulse in zip(self.processes, shares, clocks, times, strict=True):
            radio = dataclasses.replace(
                process.radio, channels=list(share.values()), clock_source=clock, time_source=pulse
            )
            process.open(radio, len(share))

    def _compare_tunings(self) -> None:
        first, *others = self.processes
        for other in others:
            rates = first.tuning.sample_rate, other.tuning.sample_rate
            message = (
                f"{first.name} runs at {rates[0]:.12g} samples a second, and {other.name} at "
                f"{rates[1]:.12g}, so their samples drift apart"
            )
            if not math.isclose(*rates, rel_tol=RELATIVE_TOLERANCE):
                raise ValueError(f"{message}: choose a sample_rate that both have")
            if not math.isclose(*rates, rel_tol=_SAME_RATE_TOLERANCE):
                warn(message)
            if abs(first.tuning.frequency - other.tuning.frequency) > 1:
                warn(
                    f"{first.name} tunes to {megahertz(first.tuning.frequency)}, and {other.name} "
                    f"to {megahertz(other.tuning.frequency)}, so their phases drift apart"
                )

    def start(self) -> None:
        """Starts several radios at one time, which is at a pulse per second if any has one."""
        moment = None
        if len(self.processes) > 1:
            moment = time.time() + _START_LEAD_SECONDS
            phases = (process.second_phase() for process in self.processes)
            if (phase := next((p for p in phases if p is not None), None)) is not None:
                moment = math.ceil(moment - phase) + phase
        for process in self.processes:
            process.request_start(moment)
        for process in self.processes:
            process.await_start()

    def close(self) -> None:
        self._open_processes.close()
