# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets the clocks of USRPs to the Unix time, by a shared pulse per second (PPS) or a MIMO cable."""

import time
from typing import Any

_PPS_TIMEOUT_SECONDS = 1.5  # One period of the PPS, and a margin.
_MAX_ATTEMPTS = 3  # A busy computer may miss a pulse. Each attempt takes about 2 s.
# Much less than a period, to leave time for the command before the next pulse.
_POLL_SECONDS = 0.01
_LATCH_SECONDS = 1.2  # From one pulse until the next has latched the new time, with a margin.
_MAX_TIME_ERROR_SECONDS = 0.4  # Above the latency of a query, and below a missed pulse's 1 s.
_CABLE_SECONDS = 0.2  # For a board to take the time from the MIMO cable. UHD's examples wait 0.1 s.


def _last_pulse(usrp: Any, board: int) -> float:
    return usrp.get_time_last_pps(board).get_real_secs()


def _next_pulse(usrp: Any, board: int) -> float:
    """Waits for a pulse, and returns when it came by this computer's clock."""
    last, deadline = _last_pulse(usrp, board), time.monotonic() + _PPS_TIMEOUT_SECONDS
    while True:
        timed_out = time.monotonic() > deadline
        if (pulse := _last_pulse(usrp, board)) != last:
            return time.time() - (usrp.get_time_now(board).get_real_secs() - pulse) % 1
        if timed_out:
            raise RuntimeError(
                "the radio sees no pulse per second: check time_source and the cable"
            )
        time.sleep(_POLL_SECONDS)


def time_error(usrp: Any, phase: float = 0) -> float:
    """The largest difference, in seconds, between a board's time and the computer's."""
    return max(
        abs(usrp.get_time_now(board).get_real_secs() + phase - time.time())
        for board in range(usrp.get_num_mboards())
    )


def set_time_without_pulse(usrp: Any, board: int) -> None:
    """Sets one board's time. A board whose time source is the MIMO cable follows by itself."""
    from gnuradio import uhd

    for _ in range(_MAX_ATTEMPTS):
        usrp.set_time_now(uhd.time_spec(time.time()), board)
        time.sleep(_CABLE_SECONDS)
        if (worst := time_error(usrp)) < _MAX_TIME_ERROR_SECONDS:
            return
    raise RuntimeError(
        f"the radio's time is {worst:.1f} s off after it was set: check the MIMO cable"
    )


def set_time_at_pulse(usrp: Any, board: int) -> float:
    """Sets the time, and returns the PPS's offset from the computer's nearest whole second."""
    from gnuradio import uhd

    for _ in range(_MAX_ATTEMPTS):
        pulse = _next_pulse(usrp, board)
        phase = pulse - round(pulse)
        usrp.set_time_next_pps(uhd.time_spec(round(pulse) + 1.0))
        time.sleep(max(0, pulse + _LATCH_SECONDS - time.time()))
        # A command that came late took effect at a later pulse, and a board may have seen none.
        if (worst := time_error(usrp, phase)) < _MAX_TIME_ERROR_SECONDS:
            return phase
    raise RuntimeError(
        f"the radio's time is {worst:.1f} s off after it was set: "
        "check that every board gets the pulse per second"
    )
