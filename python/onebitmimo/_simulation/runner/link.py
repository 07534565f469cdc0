# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario as a flowgraph of the public blocks, and its split into batches of frames.

    source [-> encoder -> framer] -> channel, H x + n -> ADC -> receiver -> probes [and decoder]

A frame's random numbers depend only on the seed and the frame's number, so any batch can run alone.

`scenario.measured` is the channels from a file or an array, or None for a channel model. A custom
method is a user's Python function. A method is `without_estimate` if it is the estimator perfect or
the detector direct. K is the number of users, and S that of subcarriers.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._blocks.receiver import receiver
from ..._custom.estimate_statistics import CALIBRATION_FRAMES, EstimateStatistics, Samples
from ..._scenario.measured_channels import Matrices
from ..._scenario.ofdm import GRID_KEYS, MULTIPATH_KEYS
from ..._scenario.scenario import Scenario
from .probes import Probes
from .serialized_graph import SerializedGraph
from .tally import Tally

_MODEL_KEYS = (
    "k_factor_db",
    "correlation",
    "angular_spread_deg",
    "paths",
    "array",
    "antenna_spacing",
    "doppler",
    "gains_db",
    *MULTIPATH_KEYS,
)
# Entries of measured channels in one batch: 32 MiB of complex64, which are sent to a worker.
_BATCH_MATRIX_VALUES = 2**22
_MAX_GAIN_DB = 300  # Keeps 10^(gain / 10) finite, so that the channel block can refuse the gain.
# Measured channels on which the cyclic prefix is checked. More cost time.
_PREFIX_CHECK_FRAMES = 32


def format_of(scenario: Scenario) -> _native.frame_format:
    s = scenario
    keys = ("modulation", "pilot_boost_db", "seed", "waveform", *GRID_KEYS)
    options = {key: getattr(s, key) for key in keys}
    if s.given_pilots:
        options["pilot_symbols"] = s.given_pilots.values
    else:
        options["pilot_kind"] = s.pilot_kind
    return _native.frame_format(s.users, s.pilots, s.data, **options)


def linear_gains(s: Scenario) -> NDArray[np.float64]:
    return 10 ** (np.clip(s.gains_db or [0.0], -_MAX_GAIN_DB, _MAX_GAIN_DB) / 10)


def max_batch_frames(scenario: Scenario) -> int:
    """The most frames that one batch should have."""
    if not scenario.measured:
        return scenario.frames
    return max(
        1, _BATCH_MATRIX_VALUES // (scenario.measured.depth * scenario.antennas * scenario.users)
    )


def batches(scenario: Scenario, min_count: int = 1) -> Iterator["Batch"]:
    step = min(max_batch_frames(scenario), math.ceil(scenario.frames / min_count))
    for first in range(0, scenario.frames, step):
        yield Batch.of(scenario, first, min(step, scenario.frames - first))


@dataclasses.dataclass(frozen=True)
class Batch:
    """Some frames of a scenario, with all that another machine needs to run them."""

    scenario: Scenario
    first: int
    count: int
    matrices: Matrices | None  # The measured channels of these frames.
    channel_power: float  # The mean of |H|^2, with the users' gains.
    matrix_axis: str = "none"  # Or "taps" or "subcarriers", if the matrices have such an axis.
    calibration: "Batch | None" = None  # The frames that calibrate a custom estimator.

    @classmethod
    def of(cls, scenario: Scenario, first: int, count: int) -> "Batch":
        power = float(linear_gains(scenario).mean())
        calibration = None
        if first > 0 and "estimator" in scenario.custom_methods:
            calibration = cls.of(scenario, 0, min(first, CALIBRATION_FRAMES))
        if not (measured := scenario.measured):
            return cls(scenario, first, count, None, power, calibration=calibration)
        matrices = measured.for_frames(first, count, scenario.users, scenario.seed)
        without_channels = dataclasses.replace(scenario, measured=None)  # Smaller to send.
        return cls(
            without_channels,
            first,
            count,
            matrices,
            power * measured.power,
            measured.axis,
            calibration,
        )

    def channel_options(self) -> dict[str, Any]:
        s = self.scenario
        options = {key: getattr(s, key) for key in _MODEL_KEYS if getattr(s, key) is not None}
        if self.matrices is None:
            return options | {"model": s.channel}
        axis = {"matrix_axis": self.matrix_axis} if s.is_ofdm else {}
        return options | axis | {"matrices": self.matrices}

    def channel(self, format: _native.frame_format, *, packed: bool = False) -> _native.channel:
        s = self.scenario
        return _native.channel(
            format, s.antennas, s.snr_db, packed=packed, **self.channel_options()
        )

    def mean_input_power(self) -> float:
        """At an ADC, over the pilots and the data. A fixed step is set for this power."""
        energy = format_of(self.scenario)._mean_symbol_energy()
        return adc_input_power(self.scenario, self.channel_power * energy)

    def run(self, progress: Callable[[int], None] = lambda frames: None) -> Tally:
        """The receiver gets one thread, since a sweep's other workers have the other cores."""
        return run_in_parallel([self], progress, threads=1)

    def statistics(self) -> EstimateStatistics:
        """A new calibration for a custom estimator, which starts from the run's first frames."""
        earlier = self.calibration._estimator_samples if self.calibration else None
        return EstimateStatistics(
            earlier, self.scenario.adc.outputs_signs and not self.scenario.is_ofdm
        )

    def _estimator_samples(self) -> Samples:
        link = Link(self)
        link.run()
        return link.statistics.samples


def _assumed_snr_db(scenario: Scenario) -> float | None:
    """The receiver's SNR, -10 log10(sigma^2 + dither), or None if it is to estimate one."""
    assumed = scenario.receiver_snr_db
    if assumed == "estimated":
        if scenario.methods.estimator.without_estimate:
            raise ValueError("receiver_snr_db=estimated needs an estimator other than perfect")
        return None
    snr_db = scenario.snr_db if assumed == "known" else float(assumed)
    _native.check_snr_db(snr_db)
    return -10 * math.log10(10 ** (-snr_db / 10) + (scenario.dither or 0))


def adc_input_power(s: Scenario, received_energy: float) -> float:
    """K (S / fft_size) received_energy + sigma^2, for a user's mean of |H|^2 |x|^2."""
    occupancy = s.subcarrier_count / (s.fft_size or 1)
    return s.users * occupancy * received_energy + 10 ** (-s.snr_db / 10)


def _receiver_arguments(batch: Batch) -> dict[str, Any]:
    """The arguments that this receiver reads, since it would warn of others."""
    s = batch.scenario
    assumed: dict[str, Any] = {"snr_db": _assumed_snr_db(s), "channel_power": batch.channel_power}
    if s.methods.detector.without_estimate:
        assumed = {}
    elif s.methods.estimator.without_estimate and not s.adc.has_full_scale:
        del assumed["channel_power"]
    elif s.gains_db and s.receiver_gains == "known":
        gains = linear_gains(s)
        assumed["channel_power"] = (batch.channel_power * gains / gains.mean()).tolist()
    if s.agc == "fixed":
        assumed["rms"] = math.sqrt(batch.mean_input_power())
    elif s.agc:
        assumed["agc"] = s.agc
    if s.is_mixed:
        assumed["unquantized_antennas"] = s.unquantized_antennas
    return assumed


class Uplink:
    """The blocks from the source to the receiver. The constructor refuses an invalid scenario."""

    def __init__(
        self, batch: Batch, graph: SerializedGraph | None = None, threads: int | None = None
    ) -> None:
        self._graph = graph or SerializedGraph("link")
        self.connect = self._graph.connect
        s = batch.scenario
        self.format = format = format_of(s)
        self.encoder = None if s.code == "none" else _native.encoder(format, s.code)
        self.parts: list[Any]
        if self.encoder:
            bits = _native.bit_source(format, self.encoder.message_bits(), batch.count, batch.first)
            self.parts = [bits, self.encoder, _native.framer(format)]
        else:
            self.parts = [_native.user_source(format, frames=batch.count, first_frame=batch.first)]
        signs = s.adc.outputs_signs and not s.is_mixed
        self.channel = batch.channel(format, packed=signs and not s.dither)
        self.channel._regenerate_previous_frame()
        self.channel.set_log_level("error")  # The caller warns of a prefix that is too short.
        self.parts.append(self.channel)
        if s.dither:
            self.parts.append(_native.sign_quantizer(s.antennas, dither=s.dither, seed=s.seed))
        self.receiver = receiver(
            format,
            s.antennas,
            estimator=s.estimator or "ls",
            detector=s.detector,
            refine=s.refine,
            adc_bits=s.adc.bits or None,
            packed=signs,
            llr=bool(self.encoder),
            threads=threads,
            **_receiver_arguments(batch),
            **s.method_options,
        )
        self.receiver._leave_reports_to_caller()
        self.parts.append(self.receiver)
        self.connect(*self.parts)

    def run(self, tick: Callable[[], None] = lambda: None, others: Sequence["Uplink"] = ()) -> None:
        """Runs the flowgraph, which `others` share. Re-raises an exception of a custom method."""
        try:
            self._graph.run_serialized(
                [part for one in (self, *others) for part in one.parts], tick
            )
        except RuntimeError:
            if not self.receiver._custom_error():
                raise
        if error := self.receiver._custom_error():
            raise error


class Link(Uplink):
    """An Uplink with probes.

    `statistics` is a custom estimator's calibration from earlier batches in this process.
    """

    def __init__(
        self,
        batch: Batch,
        graph: SerializedGraph | None = None,
        statistics: EstimateStatistics | None = None,
        threads: int | None = None,
    ) -> None:
        super().__init__(batch, graph, threads)
        s = batch.scenario
        self.statistics = statistics or batch.statistics()
        self.receiver._measure_estimator(self.statistics)
        self.probes = Probes(s, batch.count, self.format, self.receiver, self.encoder, self.connect)
        self.parts += self.probes.parts


def run_in_parallel(
    batches: Sequence[Batch],
    progress: Callable[[int], None],
    statistics: EstimateStatistics | None = None,
    threads: int | None = None,
) -> Tally:
    """Runs the batches as separate links in one flowgraph, so that each has its own threads."""
    graph = SerializedGraph("link")
    first, *others = links = [Link(batch, graph, statistics, threads) for batch in batches]
    first.run(lambda: progress(sum(link.probes.frames() for link in links)), others)
    return sum((link.probes.tally() for link in links), Tally())


def prefix_warning(scenario: Scenario) -> str:
    """A warning if the multipath delays exceed the cyclic prefix, or else ''."""
    if not scenario.is_ofdm:
        return ""
    return (
        Batch.of(scenario, 0, min(max_batch_frames(scenario), _PREFIX_CHECK_FRAMES))
        .channel(format_of(scenario))
        ._prefix_warning()
    )


def check(scenario: Scenario) -> None:
    """Refuses a scenario that cannot exist, without running it."""
    knows_no_snr = scenario.receiver_snr_db == "estimated" and scenario.pilots <= scenario.users
    if knows_no_snr and ("detector" in scenario.custom_methods or scenario.code != "none"):
        raise ValueError(
            "a code or your own detector needs the SNR: to estimate it, use more pilots than users"
        )
    try:
        link = Link(Batch.of(scenario, 0, 1))
    except ValueError as error:
        if scenario.measured and scenario.users > scenario.antennas:
            raise ValueError(f"{error}. {scenario.measured.axes_description}") from None
        raise
    needs_each_subcarrier = scenario.estimator == "ls" or scenario.receiver_snr_db == "estimated"
    if needs_each_subcarrier and link.format._has_dependent_subcarrier():
        raise ValueError(
            "pilot_symbols cannot tell the users apart on every subcarrier, as least squares (ls) "
            "and an estimate of the SNR need: use pilots of full rank on each, "
            "or blmmse or ep with a given SNR"
        )
