# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM link and its EP detector in complex64 NumPy and SciPy. They count OFDM symbols.

Arrays have the subcarriers, or the samples, first. The prefix is left out, as it is thrown away.
"""

import numpy as np
from scipy import fft, special

from .numpy_peer import PIECE_VALUES, QPSK, Array, fill_with_noise, rng, take_signs
from .timing import Contender, repeated

_SYMBOLS_AT_ONCE = 8
_QAM_LEVELS = np.array([-3, -1, 1, 3], np.float32) / np.float32(np.sqrt(10))


def _adjoint(matrices: Array) -> Array:
    return np.ascontiguousarray(matrices.conj().swapaxes(1, 2))


class _Band:
    def __init__(self, size: int, tones: int, taps: int) -> None:
        self.size, self.tones, self.below = size, tones, tones // 2
        phases = np.outer(np.arange(tones) - self.below, np.arange(taps)) / size
        self._waves = (np.exp(-2j * np.pi * phases) / np.sqrt(taps)).astype(np.complex64)
        self._noise = np.empty(PIECE_VALUES, np.complex64)

    def channel(self, users: int, antennas: int) -> Array:
        taps = fill_with_noise(np.empty((self._waves.shape[1], users * antennas), np.complex64))
        return np.asarray(self._waves @ taps).reshape(self.tones, users, antennas)

    def samples(self, x: Array, h: Array) -> Array:
        bins, above = np.empty((self.size, x.shape[1], h.shape[2]), "c8"), self.tones - self.below
        np.matmul(x[self.below :], h[self.below :], out=bins[:above])
        bins[above : -self.below] = 0
        np.matmul(x[: self.below], h[: self.below], out=bins[-self.below :])
        return np.asarray(fft.ifft(bins, axis=0, norm="ortho", overwrite_x=True))

    def signs(self, x: Array, h: Array) -> Array:
        """With noise of variance 1."""
        y = self.samples(x, h)
        for piece in np.split(y.reshape(-1), range(PIECE_VALUES, y.size, PIECE_VALUES)):
            piece += fill_with_noise(self._noise[: len(piece)])
            take_signs(piece)
        return y

    def halves(self, y: Array) -> tuple[tuple[slice, Array], ...]:
        """The subcarriers below DC and the others, without a copy. It overwrites y."""
        bins = fft.fft(y, axis=0, norm="ortho", overwrite_x=True)
        low, high = slice(self.below), slice(self.below, None)
        return (low, bins[-self.below :]), (high, bins[: self.tones - self.below])


def link(
    antennas: int, users: int, data: int, snr_db: float, size: int, tones: int, taps: int
) -> Contender:
    band, pilots = _Band(size, tones, taps), 2 * users
    pattern = np.exp(-2j * np.pi * np.outer(range(pilots), range(users)) / pilots).astype("c8")

    def qpsk(*shape: int) -> Array:
        return QPSK.take(rng.integers(0, 4, shape, np.uint8))

    def frame() -> int:
        h = band.channel(users, antennas)
        h *= np.float32(10 ** (snr_db / 20))
        known, estimate = pattern * qpsk(tones, pilots, 1) * qpsk(tones, 1, users), np.zeros_like(h)
        for x in np.split(known, range(_SYMBOLS_AT_ONCE, pilots, _SYMBOLS_AT_ONCE), axis=1):
            for rows, y in band.halves(band.signs(x, h)):
                estimate[rows] += _adjoint(x[rows]) @ y
        matched = _adjoint(estimate)
        weights, errors = matched @ np.linalg.inv(estimate @ matched), 0
        for _ in range(data // _SYMBOLS_AT_ONCE):
            x = qpsk(tones, _SYMBOLS_AT_ONCE, users)
            for rows, y in band.halves(band.signs(x, h)):
                wrong = np.signbit((y @ weights[rows]).view("f4")) != np.signbit(x[rows].view("f4"))
                errors += np.count_nonzero(wrong.view(np.uint16))
        return errors

    return repeated(frame, pilots + data, data * tones * users)


class _Propagation:
    """Eight damped rounds for 16-QAM, with one variance for each antenna and each user."""

    _STEPS = np.arange(-4096, 4097) / 256
    _SLOPES = (np.sqrt(2 / np.pi) / special.erfcx(-_STEPS / np.sqrt(2))).astype(np.float32)
    _CURVATURES = (_SLOPES * (_SLOPES + _STEPS)).astype(np.float32)

    def __init__(self, band: _Band, h: Array) -> None:
        self._band, self._h, self._matched = band, h, _adjoint(h)
        outer = self._matched[..., None] * self._matched.conj()[..., None, :]
        self._outer = np.ascontiguousarray(outer).reshape(band.tones, h.shape[2], -1).view("f4")

    def _message(self, y: Array, belief: Array, variance: Array) -> tuple[Array, Array]:
        deviation, signs = np.sqrt((variance + 1) / 2), y.view("f4")
        scaled = (belief * (256 / deviation)).view("f4") * signs + np.float32(4096.5)
        places = scaled.clip(0, 8192, out=scaled).astype(np.intp)
        curvature = self._CURVATURES[places].mean(0).reshape(*variance.shape, 2).mean(-1)
        pull = (self._SLOPES[places] * signs).view("c8") * (deviation / curvature)
        return belief + pull, (variance + 1) / curvature - variance

    @staticmethod
    def _points(soft: Array, variances: Array) -> tuple[Array, Array]:
        costs = (soft.view("f4") - _QAM_LEVELS[:, None, None, None]) ** 2 / variances.repeat(2, -1)
        weights = np.exp(costs.min(0) - costs)
        weights /= weights.sum(0)
        mean, square = (np.tensordot(_QAM_LEVELS**power, weights, 1) for power in (1, 2))
        spread: Array = (square - mean * mean).clip(0)
        return mean.view("c8"), spread[..., ::2] + spread[..., 1::2]

    def detect(self, y: Array) -> Array:
        band, (tones, users, _), count = self._band, self._h.shape, y.shape[1]
        power = (abs(self._h) ** 2).sum((0, 1)) / np.float32(band.size)
        belief, variance = np.zeros_like(y), np.tile(power, (count, 1))
        prior, spread = np.zeros((tones, count, users), "c8"), np.ones((count, users), "f4")

        def solve(gram: Array, sums: Array) -> tuple[Array, Array]:
            covariance = np.linalg.inv(gram + np.eye(users, dtype="f4") / spread[..., None])
            return np.einsum("stkl,stl->stk", covariance, sums + prior / spread), covariance

        for round in range(8):
            message, noise = self._message(y, belief, variance)
            seen = np.concatenate([part for _, part in band.halves(message.copy())])
            gram = ((1 / noise) @ self._outer).view("c8").reshape(tones, count, users, users)
            sums = (seen / noise) @ self._matched
            mean, covariance = solve(gram, sums)
            share = np.einsum("stkl,stlk->stk", covariance, gram).real.clip(1e-6, 1 - 1e-6)
            soft, before = (
                np.ascontiguousarray(prior + (mean - prior) / share),
                spread / share - spread,
            )
            if round == 7:
                break
            points, after = self._points(soft, before)
            slope, step = (after / before).mean(0).clip(1e-4, 0.9), np.float32(0.7 if round else 1)
            left = ((1 - 2 * slope) * after + slope**2 * before).mean(0) / (1 - slope) ** 2
            prior += step * ((points - slope * soft) / (1 - slope) - prior)
            spread += step * (left.clip(1e-6) - spread)
            mean, covariance = solve(gram, sums)
            forms = covariance.reshape(tones, count, -1).view("f4") @ self._outer.swapaxes(1, 2)
            posterior = forms.sum(0) / np.float32(band.size)
            gain, samples = posterior / (noise - posterior), band.samples(mean, self._h)
            belief += step * (samples + gain * (samples - message) - belief)
            variance += step * (gain * noise - variance)
        return soft


def ep_detector(
    antennas: int, users: int, data: int, snr_db: float, size: int, tones: int, taps: int
) -> Contender:
    """With perfect CSI, on a frame that was made before."""
    band = _Band(size, tones, taps)
    h = band.channel(users, antennas) * np.float32(10 ** (snr_db / 20))
    sent = rng.choice(_QAM_LEVELS, (tones, data, 2 * users))
    y = band.signs(sent.view("c8"), h)

    def frame() -> int:
        soft = _Propagation(band, h).detect(y).view("f4").clip(*_QAM_LEVELS[[0, -1]])
        return int(np.count_nonzero((abs(soft - sent) > _QAM_LEVELS[2]).view(np.uint16)))

    return repeated(frame, data, data * tones * users)
