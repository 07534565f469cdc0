# SPDX-License-Identifier: GPL-3.0-or-later
"""`frames`: the sent symbols, channels and ADC outputs of a scenario's frames, as arrays."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import blocks
from numpy.typing import NDArray

from ..._custom.calling import Complexes, FrameInfo
from ..._custom.method import CustomMethod
from ..._custom.plugins import Plugins, with_plugins
from ..._scenario.key_help import lists_keys
from ..._scenario.keywords import ScenarioKeywords
from ..._scenario.scenario import Scenario
from ..._util.types import Unpack
from . import link
from .simulate import checked_scenario

# Larger batches start fewer flowgraphs, and hold more memory.
_MAX_BATCH_VALUES = 2**22
_MAX_BATCH_FRAMES = 4096


@dataclasses.dataclass(frozen=True)
class Frame:
    """One frame, with M antennas, K users, N pilot and T data vectors.

    It unpacks as (symbols, labels, channel, samples).

    symbols, labels: the data that was sent, (T, K).
    channel: the true H, (M, K). With doppler, that at the frame's first pilot.
    samples: what the ADCs gave for the data, (T, M). It is the y of a detector.
    pilot_symbols, pilot_samples: the same for the pilots, (N, K) and (N, M).
    number: the frame's number, which is info.frame in your own methods.

    With OFDM, symbols, labels and channel have an axis of subcarriers before the antennas or
    users, and the samples have a row for each sample, with the prefixes.
    """

    symbols: Complexes
    labels: NDArray[np.uint8]
    channel: Complexes
    samples: Complexes
    pilot_symbols: Complexes
    pilot_samples: Complexes
    number: int

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return iter((self.symbols, self.labels, self.channel, self.samples))

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def _batch_of_frames(scenario: Scenario, first: int, count: int) -> Iterator[Frame]:
    """Captures the input of a detector with perfect CSI, so the frames equal those of a run."""
    captured: list[tuple[Complexes, Complexes, FrameInfo]] = []
    shape = (scenario.data, *[scenario.subcarrier_count] * scenario.is_ofdm, scenario.users)

    def capture(y: Complexes, h: Complexes, info: FrameInfo) -> Complexes:
        captured.append((y, h, info))
        return np.zeros(shape, np.complex64)

    # With OFDM, this asks for one call with the time-domain samples, not one for each subcarrier.
    capture.wideband = True  # type: ignore[attr-defined]
    capturing = dataclasses.replace(
        scenario,
        estimator="perfect",
        detector=CustomMethod.of(capture),
        refine=0,
        receiver_snr_db="known",
    )
    graph = link.Uplink(link.Batch.of(capturing, first, count))
    for port in range(graph.receiver.output_signature().max_streams()):
        size = graph.receiver.output_signature().sizeof_stream_item(port)
        graph.connect((graph.receiver, port), blocks.null_sink(size))
    coded = blocks.vector_sink_b(scenario.users)
    if graph.encoder:
        graph.connect(graph.encoder, coded)
    graph.run()
    sent = np.array(coded.data(), np.uint8).reshape(-1, *shape)
    for y, h, info in captured:
        labels = sent[info.frame - first] if graph.encoder else graph.format.data_labels(info.frame)
        pilots = (info.pilot_symbols, info.pilot_samples)
        yield Frame(info.points[labels], labels, h, y, *pilots, info.frame)


@lists_keys()
def frames(*, plugin: Plugins = None, **scenario: Unpack[ScenarioKeywords]) -> Iterator[Frame]:
    """Yields the frames that `simulate` would run with the same arguments, each as a Frame.

    Train on another `seed` than the one that you measure with.
    """
    s = checked_scenario(with_plugins(scenario, plugin))
    # A rough count of the values that one frame holds in memory.
    values = (s.pilots + s.data + s.users) * s.period * (s.antennas + 4 * s.users)
    step = max(1, min(_MAX_BATCH_VALUES // values, _MAX_BATCH_FRAMES))
    starts = range(0, s.frames, step)
    return (
        frame
        for first in starts
        for frame in _batch_of_frames(s, first, min(step, s.frames - first))
    )
