# SPDX-License-Identifier: GPL-3.0-or-later
"""Random scenarios for Monte Carlo tests, and the error bounds for receivers on them."""

import math

import numpy as np
from gnuradio import onebitmimo as ob

_REDRAW_STRIDE = 10**6  # More than the links of any test, so that no two tests share a link.
_MAX_DRAWS = 2000  # 64-QAM can need over 300. A broken baseline must fail, and not hang.


def _log_uniform(rng, low, high):
    """A log-uniform integer from low to high."""
    return min(high, int(np.exp(rng.uniform(np.log(low), np.log(high + 1)))))


def _simulate(link, estimator, detector, refine=0):
    known_snr = (
        {"receiver_snr_db": "known"} if estimator == "perfect" and "waveform" in link else {}
    )
    return ob.simulate(**link | known_snr, estimator=estimator, detector=detector, refine=refine)


def error_bound(errors):
    """The largest error count that is not much worse than `errors`. The margins are empirical."""
    return 1.25 * errors + 30


def _errors_of_lucky_guessing(result):
    """The symbol errors of random guessing, four standard deviations below their binomial mean."""
    chance_ser = 1 - 1 / len(ob.frame_format(modulation=result["modulation"]).points())
    return result["symbols"] * chance_ser - 4 * math.sqrt(
        result["symbols"] * chance_ser * (1 - chance_ser)
    )


def informative_link(draw, number):
    """Draws links until random guessing would exceed every error bound.

    Returns the link and the symbol errors of its baselines, ls + zf and blmmse + bmmse.

    Only the baselines decide, so a link on which `ep` does badly is never drawn again. The
    modulation stays, or the large constellations, which are more often near chance, would be rare.
    """
    modulation = draw(number)["modulation"]
    for link in (draw(number + attempt * _REDRAW_STRIDE) for attempt in range(_MAX_DRAWS)):
        if link["modulation"] != modulation:
            continue
        results = [_simulate(link, "ls", "zf"), _simulate(link, "blmmse", "bmmse")]
        baselines = [result["symbol_errors"] for result in results]
        # Two receivers are compared with `ep`, whose own errors may be at their bound.
        loosest = max(error_bound(max(baselines)), error_bound(error_bound(min(baselines))))
        if loosest < _errors_of_lucky_guessing(results[0]):
            return link, baselines
    raise AssertionError(f"the linear receivers are near chance on every link with {modulation}")


def assert_ep_is_never_much_worse(draw, number):
    """Bounds ep's errors by the baselines', and those with refine or perfect CSI by ep's."""
    link, baselines = informative_link(draw, number)
    ep = _simulate(link, "ep", "ep")["symbol_errors"]
    assert ep <= error_bound(min(baselines)), link
    assert _simulate(link, "ep", "ep", 1 + number % 2)["symbol_errors"] <= error_bound(ep), link
    assert _simulate(link, "perfect", "ep")["symbol_errors"] <= error_bound(ep), link


def random_link(number):
    """A scenario with about 4000 symbols. Every receiver gets the same frames of it."""
    rng = np.random.default_rng(number)
    users = _log_uniform(rng, 1, 80)
    pilots = _log_uniform(rng, users, 16 * users if users < 20 else 8 * users)
    pilot_kind = rng.choice(["random", "fixed", "dft", "hadamard"])
    data = _log_uniform(rng, 30, min(500, 4000 // users))
    link = {
        "antennas": _log_uniform(rng, max(4, users), min(400, 64 * users)),
        "users": users,
        "snr_db": round(rng.uniform(-10, 40), 1),
        "modulation": rng.choice(["qpsk", "8psk", "16qam", "64qam"]),
        "pilot_kind": pilot_kind,
        "pilots": 1 << (pilots - 1).bit_length() if pilot_kind == "hadamard" else pilots,
        "data": data,
        "frames": max(2, 4000 // (data * users)),
        "seed": number,
    }
    models = [
        {"channel": "rayleigh"},
        {"channel": "rician", "k_factor_db": round(rng.uniform(0, 20))},
        {"channel": "exponential", "correlation": round(rng.uniform(0.3, 0.95), 2)},
        {"channel": "local_scattering", "angular_spread_deg": _log_uniform(rng, 2, 30)},
    ]
    link |= models[rng.integers(len(models))]
    if rng.random() < 0.5:
        link["gains_db"] = rng.uniform(-10, 10, users).round(1).tolist()
        if rng.random() < 0.3:  # Near-far: one strong user, and all others weak.
            link["gains_db"] = [10, *rng.uniform(-10, -5, users - 1).round(1).tolist()]
    return link


def random_ofdm_link(number):
    """An OFDM scenario with a random grid, power delay profile and timing offsets."""
    rng = np.random.default_rng([16, number])

    def one_of(*options):
        return options[rng.integers(len(options))]

    users, size = one_of(1, 1, 2, 2, 3, 4, 6, 8, 12), one_of(16, 30, 64, 64, 100, 128, 256)
    link = {
        "waveform": one_of("ofdm", "ofdm", "dft-ofdm"),
        "users": users,
        "antennas": int(min(users * 2 ** rng.uniform(1, 5), 150)) + one_of(0, 3),
        "fft_size": size,
        "subcarriers": round(size * one_of(0.25, 0.5, 0.78, 0.9, 1)),
        "modulation": one_of("qpsk", "8psk", "16qam", "16qam", "64qam"),
        "snr_db": one_of(-10, -5, 0, 5, 10, 15, 20, 30, 40),
        "pilots": users * one_of(1, 2, 2, 4),
        "pilot_kind": one_of("dft", "dft", "dft", "random"),
        "data": one_of(4, 8, 16),
        "seed": number,
    }
    profile = one_of("equal", "equal", "exponential", "tdl-a", "tdl-b", "tdl-c")
    link["delay_profile"] = profile
    if profile == "equal":
        link["taps"] = one_of(1, 2, size // 8, size // 4)
    else:
        link["delay_spread"] = size * rng.uniform(0.002, 0.03)
    if rng.random() < 0.4:
        link["timing_offsets"] = rng.uniform(0, size / 8, users).round(one_of(0, 2)).tolist()
    if rng.random() < 0.3:
        link["prefix"] = size // 2
    if rng.random() < 0.5:
        link["gains_db"] = rng.uniform(-10, 10, users).tolist()
    if link["pilots"] > users and rng.random() < 0.3:
        link["receiver_snr_db"] = "estimated"
    link |= one_of(
        {},
        {},
        {"channel": "exponential", "correlation": one_of(0.5, 0.9)},
        {"channel": "rician", "k_factor_db": one_of(0, 10)},
        {"channel": "local_scattering"},
    )
    link["frames"] = max(6, min(40, 30_000 // (users * link["subcarriers"] * link["data"])))
    return link


def random_air_link(number):
    """An OFDM scenario, and radio impairments for it: a delay, CFOs, an SFO and a DC offset."""
    rng = np.random.default_rng([17, number])

    def one_of(*options):
        return options[rng.integers(len(options))]

    users, size = one_of(1, 2, 2, 3, 4, 4, 8, 12), one_of(16, 48, 64, 64, 128, 128, 200, 512)
    prefix = size // one_of(2, 4, 4, 8)
    link = {
        "waveform": one_of("ofdm", "ofdm", "dft-ofdm"),
        "users": users,
        "antennas": min(users * one_of(3, 4, 8, 16), 70) + one_of(0, 1),
        "fft_size": size,
        "subcarriers": max(12, round(size * one_of(0.3, 0.6, 0.78, 0.85))),
        "prefix": prefix,
        "modulation": one_of("qpsk", "qpsk", "8psk", "16qam", "64qam"),
        "snr_db": one_of(-3, 0, 5, 10, 20),
        "pilots": users * one_of(2, 2, 4),
        "pilot_kind": one_of("fixed", "fixed", "random", "dft"),
        "data": one_of(4, 16, 16, 60),
        "frames": 8,
        "seed": number,
    }
    max_delay = prefix * one_of(0, 0.3, 0.6)
    link |= one_of(
        {"taps": 1 + int(max_delay)}, {"delay_profile": "tdl-a", "delay_spread": max_delay / 9.7}
    )
    link["timing_offsets"] = rng.uniform(0, prefix - max_delay, users).round(2).tolist()
    if rng.random() < 0.4:
        link["gains_db"] = rng.uniform(-5, 5, users).round(1).tolist()
    link |= one_of({}, {}, {"channel": "exponential", "correlation": 0.7}, {"channel": "rician"})
    impairments = {
        "delay": round(rng.uniform(0, 3000), 1),
        "frequency_offset": round(rng.uniform(-4, 4), 2),
        "user_offsets": rng.uniform(-0.1, 0.1, users).round(3).tolist(),
        "clock_drift_ppm": one_of(0, 20, -20, 100),
        "dc": one_of(0, 1),
    }
    return link, impairments
