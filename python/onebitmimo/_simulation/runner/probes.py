# SPDX-License-Identifier: GPL-3.0-or-later
"""The probes behind a simulated link's receiver, and their results as a Tally."""

from collections.abc import Callable
from typing import Any, TypeVar

from gnuradio import blocks, gr
from numpy.typing import NDArray

from ... import _native
from ..._blocks.receiver import receiver
from ..._scenario.scenario import Scenario
from .tally import Tally

Probe = TypeVar("Probe")


def has_rate(s: Scenario) -> bool:
    """Whether the link sends Gaussian symbols, and enough of them in a frame for their rate."""
    return s.is_gaussian and s.data * s.subcarrier_count >= _native.rate_probe._least_data()


class Probes:
    """Connects all probes that apply to a run of so many frames. `parts` are the new blocks."""

    def __init__(
        self,
        s: Scenario,
        frames: int,
        format: _native.frame_format,
        receiver: receiver,
        encoder: _native.encoder | None,
        connect: Callable[..., None],
    ) -> None:
        self._receiver, self._encoder, self._connect = receiver, encoder, connect
        self.parts: list[Any] = []
        self._users, self._count = s.users, frames
        self._errors = self._information = self._rate = self._estimate = self._decoded = None
        if not s.is_gaussian:
            self._errors = self._attached(_native.error_probe(format), has_reference=True)
            # The probe would warn of an error rate at chance level, which here means a low SNR.
            self._errors.set_log_level("error")
            if format.data_vectors() >= _native.information_probe.least_data(format):
                probe = _native.information_probe(format)
                self._information = self._attached(probe, has_reference=True)
        elif has_rate(s):
            self._rate = self._attached(_native.rate_probe(format))
        else:
            self._connect(self._receiver, blocks.null_sink(gr.sizeof_gr_complex * s.users))
        if not any(method.without_estimate for method in s.methods):
            self._estimate = self._attached(_native.estimate_probe(format))
        if self._encoder:
            decoder = _native.decoder(format, s.code)
            self._decoded = _native.bit_probe(format, decoder.message_bits())
            self._connect((self._receiver, 1), decoder, self._decoded)
            self.parts += [decoder, self._decoded]
        self._per_frame = s.per_frame
        for logging in (self._errors, self._rate, self._estimate, self._decoded):
            if logging and s.per_frame:
                logging._keep_frames()

    def _attached(self, probe: Probe, has_reference: bool = False) -> Probe:
        self._connect(self._receiver, probe)
        self.parts.append(probe)
        if self._encoder and has_reference:
            self._connect(self._encoder, (probe, 1))
        return probe

    def frames(self) -> int:
        """Those that have been measured so far."""
        counter = self._errors or self._rate
        return counter.frames() if counter else 0

    def tally(self) -> Tally:
        total = Tally(
            singular=[self._receiver.frames_singular()],
            unsettled=[self._receiver.frames_unsettled()],
        )
        if self._errors:
            total += Tally.of_errors(self._errors, self._users)
        else:
            total += Tally.of_gaussian_frames(self._count)
        if self._information:
            total += Tally.of_information(self._information, self._users)
        if self._rate:
            total += Tally.of_rate(self._rate)
        if self._estimate:
            total += Tally.of_estimate(self._estimate)
        if self._decoded:
            total += Tally.of_decoded_bits(self._decoded)
        return total + Tally(per_frame=[self._kept_frames()]) if self._per_frame else total

    def _kept_frames(self) -> dict[str, NDArray[Any]]:
        kept: dict[str, NDArray[Any]] = {}
        shape = (self._count, self._users)
        if self._errors:
            both = self._errors._kept_frames().astype(int).reshape(self._count, 2, self._users)
            kept |= {"symbol_errors": both[:, 0], "bit_errors": both[:, 1]}
        if self._decoded:
            kept["coded_bit_errors"] = self._decoded._kept_frames().astype(int).reshape(shape)
        for name, probe in (("nmse", self._estimate), ("rate", self._rate)):
            if probe:
                kept[name] = probe._kept_frames().reshape(shape)
        return kept
