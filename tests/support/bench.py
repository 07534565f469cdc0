# SPDX-License-Identifier: GPL-3.0-or-later
"""A lab bench in NumPy: what several antennas receive of the samples that `transmit` wrote.

It shares no code with the product's channel. Times are in samples, and frequencies in cycles a
sample. A signal passes, in this order:

    for each user:   gain, LO leakage, start and delay, sample clock, CFO
    for each pair:   static multipath
    for each antenna: noise, DC blocker
    for each radio:  lag, dropped samples
"""

import dataclasses
import tempfile
import warnings
from pathlib import Path

import numpy as np
from gnuradio import onebitmimo as ob
from scipy import fft, ndimage, signal

_MARGIN = 700  # Samples of noise before the first user starts, and after the last one ends.
_UPSAMPLING = 4  # Before a spline interpolates between samples.


@dataclasses.dataclass(frozen=True)
class User:
    cfo: float = 0
    delay: float = 0
    start_frame: int = 0  # The user starts so many frames late, and counts its own from 0.
    stop_frame: int | None = None  # It is switched off after so many of its own frames.
    clock_ppm: float = 0  # Positive if its sample clock is too fast.
    leakage_db: float | None = None  # Its carrier, against its own signal.
    gain_db: float = 0  # -inf for a user that is absent.


@dataclasses.dataclass(frozen=True)
class Radio:
    antennas: int
    lag: int = 0
    drops: tuple = ()  # Pairs of the first sample that is lost, and their count.


@dataclasses.dataclass(frozen=True)
class Sent:
    samples: np.ndarray  # (time, users)
    frame: int  # The samples of one frame.
    link: dict  # The flags that both ends need.


def _transmitted(**flags):
    with tempfile.TemporaryDirectory() as folder:
        result = ob.transmit(out=Path(folder) / "sent", **flags)
        samples = np.fromfile(Path(folder) / "sent.sigmf-data", np.complex64)
    return samples.reshape(-1, result["channels"])


def send(frames=None, payload=(), **link):
    """What `transmit` sends with these flags."""
    format = {key: value for key, value in link.items() if key != "code"}
    frame = len(_transmitted(frames=2, **format)) - len(_transmitted(frames=1, **format))
    return Sent(_transmitted(frames=frames, payload=payload, **link), frame, link)


def _gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def _radiated(samples, frame, user, length):
    x = samples / np.sqrt(np.mean(abs(samples[:frame]) ** 2))
    if user.stop_frame is not None:
        x = x[: user.stop_frame * frame]
    if user.leakage_db is not None:
        x = x + 10 ** (user.leakage_db / 20)
    start = _MARGIN + user.start_frame * frame + user.delay
    times = (np.arange(length) - start) * (1 + 1e-6 * user.clock_ppm)
    if user.clock_ppm or start % 1:
        x = np.pad(x, (0, fft.next_fast_len(len(x) + 64) - len(x)))
        fine = signal.resample(x, _UPSAMPLING * len(x))
        x = ndimage.map_coordinates(fine, [_UPSAMPLING * times], order=3)
    else:
        index = times.astype(int)
        x = np.where((index >= 0) & (index < len(x)), x[np.clip(index, 0, len(x) - 1)], 0)
    return x * 10 ** (user.gain_db / 20) * np.exp(2j * np.pi * user.cfo * np.arange(length))


def heard(sent, users=None, radios=8, snr_db=30, taps=1, dc_blocker=None, seed=0):
    """The antennas' samples, (time, antennas).

    users: a User for each one that was sent. None gives ideal ones.
    radios: a list of Radio, or the number of antennas of a single one.
    snr_db: of a user with a gain of 0 dB, at an average antenna, over the whole band.
    taps: the number of Rayleigh taps of equal mean power, or an array (taps, users, antennas).
    dc_blocker: the pole p of each antenna's filter (1 - 1/z) / (1 - p/z).
    """
    rng = np.random.default_rng(seed)
    users = users or [User()] * sent.samples.shape[1]
    radios = [Radio(radios)] if isinstance(radios, int) else radios
    antennas = sum(radio.antennas for radio in radios)
    latest = max(user.start_frame * sent.frame + user.delay for user in users)
    length = len(sent.samples) + int(max(latest, 0)) + 2 * _MARGIN
    length += max(radio.lag for radio in radios)
    x = np.column_stack(
        [
            _radiated(column, sent.frame, user, length)
            for column, user in zip(sent.samples.T, users, strict=True)
        ]
    ).astype(np.complex64)
    if isinstance(taps, int):
        taps = _gaussian(rng, taps, len(users), antennas) / taps**0.5
    y = sum(np.roll(x, delay, axis=0) @ tap for delay, tap in enumerate(taps))
    y = y + _gaussian(rng, length, antennas) * 10 ** (-snr_db / 20)
    if dc_blocker:
        y = signal.lfilter([1, -1], [1, -dc_blocker], y, axis=0)
    parts = np.split(y, np.cumsum([radio.antennas for radio in radios])[:-1], axis=1)
    for index, radio in enumerate(radios):
        lost = [n for first, count in radio.drops for n in range(first, first + count)]
        parts[index] = np.delete(np.roll(parts[index], radio.lag, axis=0), lost, axis=0)
    shortest = min(map(len, parts))
    return np.hstack([part[:shortest] for part in parts]).astype(np.complex64)


def receive(sent, samples, **flags):
    """Runs `receive` on the samples. Returns its result, its warnings, and its error or ""."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        samples.astype(np.complex64).tofile(path := Path(folder) / "heard")
        flags = {"datatype": "cf32_le", "antennas": samples.shape[1]} | sent.link | flags
        try:
            result, error = ob.receive(path, **flags), ""
        except ob.RunFailed as failure:
            result, error = failure.result, str(failure)
    return result, [str(w.message) for w in caught if w.category is UserWarning], error
