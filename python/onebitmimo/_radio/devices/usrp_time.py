# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives USRPs the Unix time, counted from the pulse per second that they share."""

import time
from typing import Any

_PPS_TIMEOUT_SECONDS = 1.5  # Long enough to see a pulse.
_MAX_ATTEMPTS = 3


def _last_pulse(usrp: Any, board: int = 0) -> float:
    return usrp.get_time_last_pps(board).get_real_secs()


def _next_pulse(usrp: Any) -> float:
    """Waits for a pulse, and returns when it came by this computer's clock."""
    last, deadline = _last_pulse(usrp), time.monotonic() + _PPS_TIMEOUT_SECONDS
    while True:
        timed_out = time.monotonic() > deadline
        if (pulse := _last_pulse(usrp)) != last:
            return time.time() - (usrp.get_time_now().get_real_secs() - pulse) % 1
        if timed_out:
            raise RuntimeError(
                "the radio sees no pulse per second: check time_source and the cable"
            )
        time.sleep(0.01)


def set_time_at_pulse(usrp: Any) -> float:
    """Returns how long after this computer's nearest whole second the pulse comes."""
    from gnuradio import uhd

    for _ in range(_MAX_ATTEMPTS):
        pulse = _next_pulse(usrp)
        phase = pulse - round(pulse)
        usrp.set_time_next_pps(uhd.time_spec(round(pulse) + 1.0))
        time.sleep(max(0, pulse + 1.2 - time.time()))
        # A command that came late took effect at a later pulse, and a board may have seen none.
        errors = [
            usrp.get_time_now(board).get_real_secs() + phase - time.time()
            for board in range(usrp.get_num_mboards())
        ]
        if (worst := max(map(abs, errors))) < 0.4:
            return phase
    raise RuntimeError(
        f"the radio's time is {worst:.1f} s off after it was set: "
        "check that every board gets the pulse per second"
    )
