# SPDX-License-Identifier: GPL-3.0-or-later
import math
from typing import Any

import pmt

from .. import _native
from .._blocks.composed import chain_block
from .._blocks.receiver import receiver

SIGN_RATES = ("sample", "symbol", "none")


class radio_receiver(chain_block):
    """Vectors of a radio's samples in, soft symbols out: front_end, frame_sync and a receiver.

    sign_rate: "sample" is a true 1-bit ADC; "symbol" takes the sign behind the matched filter,
    as the paper's model does; "none" takes no sign.
    estimator, detector, refine, llr: as in receiver. The SNR is estimated from the pilots.
    The message port "status" is that of frame_sync.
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
    ) -> None:
        if sign_rate not in SIGN_RATES:
            raise ValueError(f"sign_rate={sign_rate!r} is unknown: use {', '.join(SIGN_RATES)}")
        estimator, detector = estimator.lower(), detector.lower()
        if estimator == "perfect":
            raise ValueError("a radio gives no perfect CSI: use a real estimator, such as ls")
        # Methods that work on signs get those of the matched filter's output.
        on_signs = estimator in ("map", "ep") or detector in ("ep", "ml")
        packed = sign_rate == "symbol" or (sign_rate == "sample" and on_signs)
        self._front = _native.front_end(antennas, take_sign=sign_rate == "sample")
        self._sync = _native.frame_sync(format, antennas, sps=sps, roll_off=roll_off, packed=packed)
        self._receiver = receiver(
            format,
            antennas,
            estimator=estimator,
            detector=detector,
            refine=refine,
            adc_bits=1 if packed else None,
            packed=packed,
            llr=llr,
        )
        # Behind a sign at the sample rate, a later detector may take the signs of what it gets.
        self._receiver._unquantized = sign_rate == "none"
        chain = [self._front, self._sync, self._receiver]
        super().__init__("radio_receiver", chain, outputs=2 if llr else 1)
        self.message_port_register_hier_out("status")
        self.msg_connect(self._sync, pmt.intern("status"), self, pmt.intern("status"))

    def set_detector(self, detector: str) -> None:
        """As that of receiver."""
        self._receiver.set_detector(detector)

    def status(self) -> dict[str, Any]:
        """The status of frame_sync, and each antenna's level and sign bias (I, Q)."""
        status: dict[str, Any] = self._sync.status()
        for key in ("user_offset", "user_sinr_db"):
            status[key] = [float(value) for value in status[key]]
        if math.isnan(status["clock_drift_ppm"]):
            status["clock_drift_ppm"] = None
        status["antenna_level_db"] = self._front.antenna_level_db()
        status["antenna_bias"] = [[bias.real, bias.imag] for bias in self._front.antenna_bias()]
        return status

    def summary(self) -> str:
        """One line on the lock, for a label or a log."""
        status = self.status()
        counts = f"{status['frames_found']} frames found, {status['frames_lost']} lost"
        if not status["locked"]:
            return f"no lock; {counts}"
        return f"locked; {counts}; SINR {' '.join(f'{v:.0f}' for v in status['user_sinr_db'])} dB"
