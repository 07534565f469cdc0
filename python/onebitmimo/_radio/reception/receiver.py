# SPDX-License-Identifier: GPL-3.0-or-later
"""The receive chain for a radio: DC removal and 1-bit ADC, synchronization, and the receiver."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import pmt

from ... import _native
from ..._blocks.composed import chain_block
from ..._blocks.receiver import receiver
from ..._methods import Methods, check_option_names
from ..._text import formatting
from ..._util.method_options import MethodOptions
from ..._util.types import Unpack
from ..diagnosis.watch import air_settings
from .aligner import AUTO, antenna_aligner

SIGN_RATES = ("sample", "symbol", "none")
# The front end reports each antenna's level over windows of this length. Shorter windows show
# shorter dropouts, but are noisier. The shortest frame holds two windows.
_LEVEL_WINDOW_SYMBOLS = 64
# The DC offset is the mean over a window of samples. A longer window removes less of the signal,
# but follows a changing offset more slowly. With OFDM it spans _DC_WINDOW_SYMBOLS, so that its
# notch is much narrower than the subcarrier at DC.
_MIN_DC_WINDOW, _MAX_DC_WINDOW, _DC_WINDOW_SYMBOLS = 16384, 2**20, 2048
_OFDM_LEVEL_WINDOW = 1024  # Samples, unless an OFDM symbol is longer or a quarter frame is shorter.
# DFT and Hadamard pilots are constant for one user. A longer run of them could be taken for a jump
# of the DC offset, so the front end then follows no jumps.
_MAX_CONSTANT_PILOTS = 16


class radio_receiver(chain_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The radio_receiver recovers the users' symbols from the samples of a radio or a recording.

    It holds a front_end, a frame_sync and a receiver. They remove the DC offset, find the frames,
    and track the sampling and carrier frequency offsets. They then estimate the channel and the SNR
    from the pilots, and detect the data. summary() returns one line of text on the lock, and
    status() a dictionary with the details.

    "The paper" means "Massive MIMO with 1-bit ADC" by Risi, Persson and Larsson (arXiv:1404.7736).

    Example: soapy_source → antenna_merge → radio_receiver → dashboard

    Input: The radio's samples. An item is one complex sample for each of the M antennas.

    Output: Soft symbols, which are the estimates of the data symbols before any decision. An item
    is one complex value for each of the K users. With llr, a second output carries log-likelihood
    ratios (LLRs), ln(P(1) / P(0)), as a decoder needs them. An item is one float for each bit of
    each user's symbol, user by user and most significant bit first. The message port "status" sends
    the status of the frame_sync after each frame.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - antennas: The number of receive antennas, M.
    - sps: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the
      link. OFDM ignores it.
    - roll_off: The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the
      same at both ends of the link. OFDM ignores it.
    - sign_rate: Where the signal is reduced to 1 bit. "sample" takes the sign of each sample, as a
      true 1-bit ADC does. "symbol" takes it after the matched filter, as the paper's model does.
      "none" keeps the radio's resolution. With OFDM, the first two are the same.
    - estimator: The method that estimates the channel H from the pilots.
        - ls: least squares, as in the paper; needs at least as many pilots as users.
        - map: maximum a posteriori, the most probable channel given the signs, as in the paper
          (signs only, single carrier only).
        - blmmse: Bussgang linear minimum mean square error, the best linear channel estimate.
        - ep: expectation propagation, which iterates toward the channel's mean given the samples.
        - ep-spatial: ep with a prior across the antennas, learned from each frame or given (single
          carrier only, takes covariance).
    - detector: The method that recovers the users' symbols from the data. It can be changed while
      the flowgraph runs.
        - zf: zero forcing, a linear filter that cancels the other users, as in the paper (no more
          users than antennas).
        - mrc: maximal ratio combining, a linear filter that ignores other users, as in the paper.
        - bzf: Bussgang zero forcing, which also corrects for the gain of each antenna's ADC (no
          more users than antennas).
        - bmmse: Bussgang minimum mean square error, the best linear filter after the ADCs.
        - ep: expectation propagation, which iterates on the exact likelihood of the ADCs' output.
        - ml: maximum likelihood, which tries every symbol vector and outputs hard decisions (signs
          only, single carrier only, at most 65536 symbol vectors).
        - direct: fits its filter to the pilots, without an estimate (single carrier only).
    - refine: The number of passes of decision-directed estimation. Each pass treats the detected
      data as further pilots, estimates H again, and detects again.
    - llr: Whether the block has the second output, which carries LLRs.
    - swap_iq: Whether to exchange I and Q, which corrects a mirrored spectrum.
    - antenna_delays: A list of the whole samples by which each antenna lags. The block delays the
      other antennas to match. An empty list delays none. With "auto", the block finds the lags of
      radios that share a clock, and finds them again after one drops samples.
    - sc16: Whether each input sample is two 16-bit integers, I and Q, as radios deliver them. That
      takes half the bytes of a complex float. Full scale, 32768, stands for 1.
    - threads: The number of frames that the block works on at once, each in a thread of its own.
      The output does not depend on it. None divides the cores equally among the running receivers
      that have None. It matters only with OFDM, with refine, or with the detector ep or ml, since
      the block otherwise holds no frame.
    - covariance: For the estimator "ep-spatial", each user's covariance E[h h^H] across the
      antennas, as an array shaped (K, M, M), or (M, M) for all users. Its diagonal gives the users'
      powers. None learns it from each frame.
    - **options: Keywords for an estimator or detector that has settings of its own, which its
      description then names.

    Limits:
    - Nothing comes out while the receiver has no lock, which means that it finds no frames.
    - With "auto" as antenna_delays, the block holds back about 260,000 samples, and 2 million while
      it searches for an antenna. Stopping the flowgraph discards them.
    - With a single carrier, use the methods "map", "ep" and "ml" with "symbol". With "sample", they
      take a second sign after the matched filter.
    - The detector "direct" needs at least as many pilots as antennas.
    - While the LLR output is connected, the block holds back up to 2048 vectors at a time.
    - GNU Radio never frees this block by itself. A program that creates hundreds should call
      disconnect_all() on each after its run.
    """

    def __init__(
        self,
        format: _native.frame_format,
        antennas: int,
        *,
        sps: int = 4,
        roll_off: float = 0.35,
        sign_rate: str = "sample",
        estimator: str = "ls",
        detector: str = "zf",
        refine: int = 0,
        llr: bool = False,
        swap_iq: bool = False,
        antenna_delays: Sequence[int] | str = (),
        sc16: bool = False,
        threads: int | None = None,
        **options: Unpack[MethodOptions],
    ) -> None:
        check_option_names("radio_receiver", options)
        if sign_rate not in SIGN_RATES:
            raise ValueError(f"sign_rate={sign_rate!r} is unknown: use {', '.join(SIGN_RATES)}")
        methods = Methods.named(estimator, detector)
        if methods.estimator.without_estimate:
            raise ValueError("a radio gives no perfect CSI: use a real estimator, such as ls")
        # Methods that work on signs get those of the matched filter's output.
        if sign_rate == "none" and not methods.serve(_native.adc_model(None)):
            method = next(m for m in methods if not m.serves(_native.adc_model(None)))
            raise ValueError(f"{method.name} works on signs: use another sign_rate than none")
        if isinstance(antenna_delays, str) and antenna_delays != AUTO:
            raise ValueError(
                f"antenna_delays={antenna_delays!r} is unknown: give a list of samples, or {AUTO!r}"
            )
        is_ofdm = format.waveform() != "single"
        # OFDM receivers, and methods with the exact 1-bit likelihood, need signs as their input.
        on_signs = is_ofdm or methods.exact_likelihood
        packed = sign_rate == "symbol" or (sign_rate == "sample" and on_signs)
        # `memory` is the averaging length of the DC estimate, in samples.
        self._front = _native.front_end(
            antennas,
            take_sign=sign_rate == "sample" or (is_ofdm and packed),
            memory=min(max(_MIN_DC_WINDOW, _DC_WINDOW_SYMBOLS * format.fft_size()), _MAX_DC_WINDOW),
            swap_iq=swap_iq,
            antenna_delays=() if isinstance(antenna_delays, str) else antenna_delays,
            sc16=sc16,
        )
        self._sync = _native.frame_sync(format, antennas, sps=sps, roll_off=roll_off, packed=packed)
        pilots_differ_from_dc = (
            format.pilot_kind() in ("fixed", "random") or format.pilots() <= _MAX_CONSTANT_PILOTS
        )
        level_window = _LEVEL_WINDOW_SYMBOLS * sps
        if is_ofdm:
            quarter = _native.air_framer.frame_symbols(format) // 4
            level_window = max(
                4 * _LEVEL_WINDOW_SYMBOLS, min(quarter, max(_OFDM_LEVEL_WINDOW, format.fft_size()))
            )
        # The second argument restarts the DC estimate after a jump of the offset.
        self._front._report_levels(level_window, pilots_differ_from_dc or is_ofdm)
        self._receiver = receiver(
            format,
            antennas,
            estimator=estimator,
            detector=detector,
            refine=refine,
            adc_bits=1 if packed else None,
            packed=packed,
            llr=llr,
            threads=threads,
            **options,
        )
        # With a sign at the sample rate, set_detector may still choose a detector that works on
        # signs.
        if sign_rate != "none":
            self._receiver._accept_detectors_for_signs()
        chain = [self._front, self._sync, self._receiver]
        self._aligner = None
        if isinstance(antenna_delays, str):
            air = air_settings(format, sps, roll_off)
            self._aligner = antenna_aligner(air, antennas, swap_iq=swap_iq, sc16=sc16)
            chain[:0] = self._aligner.inlet, self._aligner
        super().__init__("radio_receiver", chain, outputs=2 if llr else 1)
        self.message_port_register_hier_out("status")
        self.msg_connect(self._sync, pmt.intern("status"), self, pmt.intern("status"))

    def disconnect_all(self) -> None:
        """Frees the block's buffers after its last run.

        GNU Radio never frees a hierarchical block that has a message port.
        """
        with contextlib.suppress(RuntimeError):  # The port is already disconnected.
            self.msg_disconnect(self._sync, pmt.intern("status"), self, pmt.intern("status"))
        self._impl.disconnect_all()

    def _average_over_whole_run(self) -> None:
        """Makes status() cover all frames, and leaves the warnings on them to the caller."""
        self._sync._average_all_frames()
        self._receiver._leave_reports_to_caller()

    def set_detector(self, detector: str) -> None:
        """Changes to another built-in detector, from the next frame on."""
        self._receiver.set_detector(detector)

    def status(self) -> dict[str, Any]:
        """The status of frame_sync, with the further keys antenna_level_db and antenna_bias.

        They hold each antenna's level, and its mean signs as [I, Q]. Both are measured during the
        last frames, or on the latest samples before the first frame. With antenna_delays="auto",
        antenna_delays holds each antenna's delay, or None while that is unknown, and realignments
        lists the changes.
        """
        status: dict[str, Any] = self._sync.status()
        status.setdefault("antenna_level_db", self._front.antenna_level_db())
        for key in ("user_offset", "user_sinr_db", "antenna_match", "antenna_level_db"):
            status[key] = [float(value) for value in status[key]]
        for key in ("user_delay", "user_delay_spread"):
            found = status.get(key, ())
            status[key] = [float(value) if math.isfinite(value) else None for value in found]
        for key in ("antenna_frames_off", "user_frames", "user_frames_silent"):
            status[key] = [int(count) for count in status[key]]
        for key in ("clock_drift_ppm", "clock_drift_uncertainty_ppm"):
            status[key] = None if math.isnan(status[key]) else status[key]
        biases = status.get("antenna_bias", self._front.antenna_bias())
        status["antenna_bias"] = [[float(bias.real), float(bias.imag)] for bias in biases]
        return status | (self._aligner.status() if self._aligner else {})

    def summary(self) -> str:
        """One line of text with the lock, the frames found and lost, and each user's SINR."""
        status = self.status()
        counts = formatting.frames_found(status)
        if not status["locked"]:
            return f"no lock; {counts}"
        return f"locked; {counts}; SINR {' '.join(f'{v:.0f}' for v in status['user_sinr_db'])} dB"
