# SPDX-License-Identifier: GPL-3.0-or-later
"""Random scenarios with few-bit ADCs, mixed arrays and angular structure, and their comparisons."""

import numpy as np
from gnuradio import onebitmimo as ob

from .links import error_bound, informative_link, random_link, random_ofdm_link

_MODEL_KEYS = ("k_factor_db", "correlation", "angular_spread_deg", "paths", "array")
_MAX_USERS, _MAX_ANTENNAS = 16, 160  # Larger links take long, and are no harder.


def _with_geometry(link, rng):
    link = {key: value for key, value in link.items() if key not in _MODEL_KEYS}
    models = [
        {"channel": "rayleigh"},
        {"channel": "rician", "k_factor_db": round(rng.uniform(0, 20))},
        {"channel": "exponential", "correlation": round(rng.uniform(0.3, 0.95), 2)},
        {"channel": "local_scattering", "angular_spread_deg": rng.choice([2, 5, 10, 30])},
        {"channel": "sparse", "paths": rng.integers(1, 7)},
    ]
    link |= models[rng.integers(len(models))]
    if link["channel"] not in ("rayleigh", "exponential"):
        link["antenna_spacing"] = rng.choice([0.25, 0.5, 0.5, 0.5, 1])
        if link["antennas"] >= 9 and rng.random() < 0.35:
            rows = rng.integers(3, int(link["antennas"] ** 0.5) + 1)
            columns = link["antennas"] // rows
            link |= {"array": f"{rows}x{columns}", "antennas": rows * columns}
    return link


def matrices_of(link):
    """The link with its channels as an array, (frames, M, K)."""
    model = {key: link[key] for key in (*_MODEL_KEYS, "antenna_spacing") if key in link}
    format = ob.frame_format(link["users"], seed=link["seed"])
    channel = ob.channel(format, link["antennas"], model=link["channel"], **model)
    h = np.array([channel.matrix(frame) for frame in range(link["frames"])])
    rest = {key: value for key, value in link.items() if key not in model}
    return rest | {"channel": h, "channel_axes": "frames,antennas,users"}


def impaired_link(number):
    """A single carrier, with some of: an estimated SNR, unequal gains, Doppler, and antennas that
    are shuffled or uncalibrated."""
    rng = np.random.default_rng([27, number])
    while (link := random_link(int(rng.integers(2**31))))["users"] > _MAX_USERS:
        pass
    link["antennas"] = max(min(link["antennas"], _MAX_ANTENNAS), link["users"] + 2)
    link = _with_geometry(link, rng)
    link["antennas"] = max(link["antennas"], link["users"])
    if np.prod([int(n) for n in link.get("array", "0").split("x")]) != link["antennas"]:
        link.pop("array", None)
    if link["pilots"] > link["users"] and rng.random() < 0.35:
        link["receiver_snr_db"] = "estimated"
    fault = rng.choice(["none", "none", "doppler", "shuffled", "uncalibrated"])
    if fault == "doppler":  # The phase changes by 0.03 to 0.6 radians in a frame.
        link["doppler"] = 10 ** rng.uniform(-2.3, -1) / (link["pilots"] + link["data"])
    elif fault == "shuffled":
        link = matrices_of(link)
        link["channel"] = link["channel"][:, rng.permutation(link["antennas"])]
    elif fault == "uncalibrated":
        link, shape = matrices_of(link), (link["antennas"], 1)
        phases = rng.normal(0, rng.choice([0.1, 0.5, 10]), shape)
        link["channel"] = link["channel"] * np.exp(rng.normal(0, 0.15, shape) + 1j * phases)
    return link


def _adc(number):
    rng = np.random.default_rng([28, number])
    return {"adc_bits": rng.choice([2, 2, 2, 3, 3, 4, 5, 8]), "agc": rng.choice(["fixed", "frame"])}


def few_bit_link(number):
    return (random_ofdm_link if number % 4 == 3 else impaired_link)(number) | _adc(number)


def spatial_link(number):
    link = impaired_link(number) | (_adc(number) if number % 3 == 2 else {})
    return link | ({"unquantized_antennas": 1 + link["antennas"] // 8} if number % 7 == 6 else {})


def mixed_link(number):
    link = (random_ofdm_link if number % 4 == 3 else impaired_link)(number)
    rng = np.random.default_rng([29, number])
    count = min(int(link["antennas"] ** rng.random()), link["antennas"] - 1)
    return link | (_adc(number) if number % 5 == 4 else {}) | {"unquantized_antennas": count}


def errors(link, estimator="ep", detector="ep", refine=0):
    return ob.simulate(**link, estimator=estimator, detector=detector, refine=refine)[
        "symbol_errors"
    ]


def spatial_comparisons(number):
    """Each comparison is a name, the errors of a receiver, and those it must not far exceed."""
    link, _ = informative_link(spatial_link, number)
    for refine in (0, 1 + number % 2):
        pair = (errors(link, estimator, refine=refine) for estimator in ("ep-spatial", "ep"))
        yield f"ep-spatial, refine {refine}", *pair


def few_bit_comparisons(number):
    link, (_, linear) = informative_link(few_bit_link, number)
    yield "ep", (ep := errors(link)), linear
    yield "refine", errors(link, refine=1 + number % 2), ep


def mixed_comparisons(number):
    link, (_, linear) = informative_link(mixed_link, number)
    mixed, count = errors(link), link["unquantized_antennas"]
    yield "against bmmse", mixed, linear
    yield "against all quantized", mixed, errors(link | {"unquantized_antennas": 0})
    yield "against the unquantized alone", *_with_and_without_quantized(link, count)


def _with_and_without_quantized(link, count):
    """The errors of ep on all antennas and on the first `count`, in the same frames."""
    grid = {key: link[key] for key in ("waveform", "fft_size", "subcarriers") if key in link}
    if grid:
        grid["prefix"] = ob.simulate(**link | {"frames": 1}, detector="mrc")["prefix"]
    format = ob.frame_format(link["users"], modulation=link["modulation"], **grid)
    snr_db = None if "receiver_snr_db" in link else link["snr_db"]
    power = np.mean(10 ** (np.array(link.get("gains_db", 0)) / 10))
    bits = [None] * count + [link.get("adc_bits", 1)] * (link["antennas"] - count)
    counts = np.zeros(2, int)
    for f in ob.frames(**link):
        for i, used in enumerate((len(bits), count)):
            told = {"adc_bits": bits[:used], "format": format}
            h, info = ob.estimate_channel(
                f.pilot_samples[:, :used],
                f.pilot_symbols,
                "ep",
                snr_db,
                channel_power=power,
                return_info=True,
                **told,
            )
            soft = ob.detect(f.samples[:, :used], h, "ep", csi_info=info, **told)
            counts[i] += np.sum(abs(soft[..., None] - format.points()).argmin(-1) != f.labels)
    return counts


def assert_within_bound(comparisons, number):
    for name, actual, rival in comparisons(number):
        assert actual <= error_bound(rival), name
