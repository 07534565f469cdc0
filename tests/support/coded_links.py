# SPDX-License-Identifier: GPL-3.0-or-later
"""Random coded links, over both waveforms and all receivers."""

import numpy as np
from gnuradio import onebitmimo as ob

_BITS_PER_SYMBOL = {"qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6}
_SNRS_DB = range(-18, 31, 2)


def random_coded_link(number, words=96):
    """The scenario with the seed `number`, without an SNR. It sends about `words` code words."""
    rng = np.random.default_rng([22, number])

    def one_of(*options):
        return options[rng.integers(len(options))]

    users, is_ofdm = one_of(1, 1, 2, 2, 3, 4, 4, 6, 8, 12, 16), rng.random() < 0.4
    modulation = one_of("qpsk", "qpsk", "8psk", "16qam", "16qam", "64qam")
    adc_bits = one_of(1, 1, 1, 1, 1, 2, 3, 5, "none")
    antennas = min(max(4, users * one_of(2, 4, 8, 16)) * _BITS_PER_SYMBOL[modulation] // 2, 160)
    receivers = [("ls", "zf"), ("ls", "mrc"), ("blmmse", "bmmse"), ("ls", "bzf"), ("perfect", "zf")]
    if adc_bits == 1:
        receivers += [("ep", "ep")] * 3 + [("perfect", "ep"), ("ep", "bmmse")]
        receivers += [("ep", "ml")] * (not is_ofdm and users * _BITS_PER_SYMBOL[modulation] <= 8)
    receivers += [(None, "direct")] * (not is_ofdm)
    estimator, detector = one_of(*receivers)
    link = {
        "users": users,
        "antennas": antennas,
        "modulation": modulation,
        "adc_bits": adc_bits,
        "estimator": estimator,
        "detector": detector,
        "refine": 0 if estimator == "perfect" else one_of(0, 0, 1, 2),
        "code": one_of("conv-1/2", "conv-2/3", "conv-3/4"),
        "channel": one_of("rayleigh", "rayleigh", "rician", "exponential", "local_scattering"),
        "frames": max(6, words // users),
        "seed": number,
    }
    if users > 1 and rng.random() < 0.3:
        link["gains_db"] = rng.uniform(-5, 5, users).round(1).tolist()
    if is_ofdm:
        size = one_of(16, 32, 64)
        link |= {"waveform": one_of("ofdm", "ofdm", "dft-ofdm"), "fft_size": size}
        link |= {"taps": one_of(1, 2, size // 4), "data": one_of(2, 4, 8)}
        return link | {"pilots": users * one_of(1, 2, 4)}
    link["pilots"] = (antennas if detector == "direct" else users) * one_of(3, 5, 10)
    link["data"] = one_of(24, 60, 200, 240, 500)
    if rng.random() < 0.4:
        link["doppler"] = one_of(0.02, 0.05, 0.1, 0.2) / (link["pilots"] + link["data"])
    return link


def snr_for(link, ber):
    """The lowest of _SNRS_DB with an uncoded BER below `ber`, by bisection, or None."""
    probe = link | {"code": "none", "frames": max(3, link["frames"] // 6)}
    low, high = 0, len(_SNRS_DB)
    while low < high:
        middle = (low + high) // 2
        if ob.simulate(**probe, snr_db=_SNRS_DB[middle])["ber"] < ber:
            high = middle
        else:
            low = middle + 1
    return _SNRS_DB[low] if low < len(_SNRS_DB) else None
