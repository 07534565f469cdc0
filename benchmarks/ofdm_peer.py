# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM link and its EP detector in complex64 NumPy and SciPy. They count OFDM symbols.

Arrays have the subcarriers, or the samples, first. The prefix is left out, as it is thrown away.
"""

import numpy as np
from scipy import fft, special

from .numpy_peer import PIECE_VALUES, QPSK, Array, fill_with_noise, rng, take_signs
from .timing import Contender, repeated

_SYMBOLS_AT_ONCE = 8  # More would save Python's overhead, but leave the cache.
_ITERATIONS = 8  # More converge further, and take proportionally longer.
_DAMPING = 0.7  # The weight of an update. Smaller is more stable, and converges more slowly.
_MIN_SLOPE, _MAX_SLOPE = 1e-4, 0.9  # The denoiser's slope stays below 1, since 1 - slope divides.
_FLOOR = 1e-6  # Keeps gains and variances positive in single precision.
_QAM_LEVELS = np.array([-3, -1, 1, 3], np.float32) / np.float32(np.sqrt(10))


def _adjoint(matrices: Array) -> Array:
    return np.ascontiguousarray(matrices.conj().swapaxes(1, 2))


class _Band:
    """An FFT of `size` bins with S subcarriers around DC, and Rayleigh taps of equal power."""

    def __init__(self, size: int, subcarriers: int, taps: int) -> None:
        self.size, self.subcarriers, self.below = size, subcarriers, subcarriers // 2
        phases = np.outer(np.arange(subcarriers) - self.below, np.arange(taps)) / size
        self._tap_responses = (np.exp(-2j * np.pi * phases) / np.sqrt(taps)).astype(np.complex64)
        self._noise = np.empty(PIECE_VALUES, np.complex64)

    def channel(self, users: int, antennas: int) -> Array:
        taps = fill_with_noise(
            np.empty((self._tap_responses.shape[1], users * antennas), np.complex64)
        )
        return np.asarray(self._tap_responses @ taps).reshape(self.subcarriers, users, antennas)

    def samples(self, x: Array, h: Array) -> Array:
        bins, above = (
            np.empty((self.size, x.shape[1], h.shape[2]), "c8"),
            self.subcarriers - self.below,
        )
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
        return (low, bins[-self.below :]), (high, bins[: self.subcarriers - self.below])


def link(
    antennas: int, users: int, data: int, snr_db: float, size: int, subcarriers: int, taps: int
) -> Contender:
    """An OFDM link with 1-bit ADCs: DFT pilots, the least-squares estimate, and ZF for QPSK."""
    band, pilots = _Band(size, subcarriers, taps), 2 * users
    pattern = np.exp(-2j * np.pi * np.outer(range(pilots), range(users)) / pilots).astype("c8")

    def qpsk(*shape: int) -> Array:
        return QPSK.take(rng.integers(0, 4, shape, np.uint8))

    def frame() -> int:
        h = band.channel(users, antennas)
        h *= np.float32(10 ** (snr_db / 20))
        pilot_symbols, estimate = (
            pattern * qpsk(subcarriers, pilots, 1) * qpsk(subcarriers, 1, users),
            np.zeros_like(h),
        )
        for x in np.split(pilot_symbols, range(_SYMBOLS_AT_ONCE, pilots, _SYMBOLS_AT_ONCE), axis=1):
            for rows, y in band.halves(band.signs(x, h)):
                estimate[rows] += _adjoint(x[rows]) @ y
        matched = _adjoint(estimate)
        weights, errors = matched @ np.linalg.inv(estimate @ matched), 0
        for _ in range(data // _SYMBOLS_AT_ONCE):
            x = qpsk(subcarriers, _SYMBOLS_AT_ONCE, users)
            for rows, y in band.halves(band.signs(x, h)):
                wrong = np.signbit((y @ weights[rows]).view("f4")) != np.signbit(x[rows].view("f4"))
                errors += np.count_nonzero(wrong.view(np.uint16))
        return errors

    return repeated(frame, pilots + data, data * subcarriers * users)


class _ExpectationPropagation:
    """Damped EP for 16-QAM, with one variance for each antenna and for each user.

    An iteration passes Gaussian extrinsic messages between three steps: the probit likelihood of
    each sign in the time domain, an LMMSE estimate of the K symbols on each subcarrier, and the
    posterior over the constellation. y is (size, T, M), H is (S, K, M), and sigma^2 = 1.
    """

    # Tables of s(t) = phi(t) / Phi(t) and of s (s + t), for t from -16 to 16 in steps of 1 / 256.
    _STEPS = np.arange(-4096, 4097) / 256
    _SLOPES = (np.sqrt(2 / np.pi) / special.erfcx(-_STEPS / np.sqrt(2))).astype(np.float32)
    _CURVATURES = (_SLOPES * (_SLOPES + _STEPS)).astype(np.float32)

    def __init__(self, band: _Band, h: Array) -> None:
        self._band, self._h, self._matched = band, h, _adjoint(h)
        outer = self._matched[..., None] * self._matched.conj()[..., None, :]
        self._outer = (
            np.ascontiguousarray(outer).reshape(band.subcarriers, h.shape[2], -1).view("f4")
        )

    def _probit_message(self, y: Array, cavity: Array, variance: Array) -> tuple[Array, Array]:
        """The extrinsic mean and variance of the noiseless samples, given their signs."""
        deviation, signs = np.sqrt((variance + 1) / 2), y.view("f4")
        scaled = (cavity * (256 / deviation)).view("f4") * signs + np.float32(4096.5)
        indices = scaled.clip(0, 8192, out=scaled).astype(np.intp)
        curvature = self._CURVATURES[indices].mean(0).reshape(*variance.shape, 2).mean(-1)
        shift = (self._SLOPES[indices] * signs).view("c8") * (deviation / curvature)
        return cavity + shift, (variance + 1) / curvature - variance

    @staticmethod
    def _denoise(soft: Array, variances: Array) -> tuple[Array, Array]:
        """The posterior mean and variance of 16-QAM symbols that are seen in Gaussian noise."""
        costs = (soft.view("f4") - _QAM_LEVELS[:, None, None, None]) ** 2 / variances.repeat(2, -1)
        weights = np.exp(costs.min(0) - costs)
        weights /= weights.sum(0)
        mean, square = (np.tensordot(_QAM_LEVELS**power, weights, 1) for power in (1, 2))
        symbol_variance: Array = (square - mean * mean).clip(0)
        return mean.view("c8"), symbol_variance[..., ::2] + symbol_variance[..., 1::2]

    def detect(self, y: Array) -> Array:
        band, (subcarriers, users, _), count = self._band, self._h.shape, y.shape[1]
        power = (abs(self._h) ** 2).sum((0, 1)) / np.float32(band.size)
        cavity, variance = np.zeros_like(y), np.tile(power, (count, 1))
        prior, symbol_variance = (
            np.zeros((subcarriers, count, users), "c8"),
            np.ones((count, users), "f4"),
        )

        def solve(gram: Array, sums: Array) -> tuple[Array, Array]:
            covariance = np.linalg.inv(
                gram + np.eye(users, dtype="f4") / symbol_variance[..., None]
            )
            return np.einsum(
                "stkl,stl->stk", covariance, sums + prior / symbol_variance
            ), covariance

        for iteration in range(_ITERATIONS):
            message, noise = self._probit_message(y, cavity, variance)
            spectrum = np.concatenate([part for _, part in band.halves(message.copy())])
            gram = ((1 / noise) @ self._outer).view("c8").reshape(subcarriers, count, users, users)
            sums = (spectrum / noise) @ self._matched
            mean, covariance = solve(gram, sums)
            gain_per_user = np.einsum("stkl,stlk->stk", covariance, gram).real.clip(
                _FLOOR, 1 - _FLOOR
            )
            soft, extrinsic_variance = (
                np.ascontiguousarray(prior + (mean - prior) / gain_per_user),
                symbol_variance / gain_per_user - symbol_variance,
            )
            if iteration == _ITERATIONS - 1:
                break
            points, posterior_variance = self._denoise(soft, extrinsic_variance)
            slope, damping = (
                (posterior_variance / extrinsic_variance).mean(0).clip(_MIN_SLOPE, _MAX_SLOPE),
                np.float32(_DAMPING if iteration else 1),
            )
            new_variance = (
                (1 - 2 * slope) * posterior_variance + slope**2 * extrinsic_variance
            ).mean(0) / (1 - slope) ** 2
            prior += damping * ((points - slope * soft) / (1 - slope) - prior)
            symbol_variance += damping * (new_variance.clip(_FLOOR) - symbol_variance)
            mean, covariance = solve(gram, sums)
            forms = covariance.reshape(subcarriers, count, -1).view("f4") @ self._outer.swapaxes(
                1, 2
            )
            posterior = forms.sum(0) / np.float32(band.size)
            gain, samples = posterior / (noise - posterior), band.samples(mean, self._h)
            cavity += damping * (samples + gain * (samples - message) - cavity)
            variance += damping * (gain * noise - variance)
        return soft


def ep_detector(
    antennas: int, users: int, data: int, snr_db: float, size: int, subcarriers: int, taps: int
) -> Contender:
    """With perfect CSI, on a frame that was made before."""
    band = _Band(size, subcarriers, taps)
    h = band.channel(users, antennas) * np.float32(10 ** (snr_db / 20))
    sent = rng.choice(_QAM_LEVELS, (subcarriers, data, 2 * users))
    y = band.signs(sent.view("c8"), h)

    def frame() -> int:
        soft = _ExpectationPropagation(band, h).detect(y).view("f4").clip(*_QAM_LEVELS[[0, -1]])
        return int(np.count_nonzero((abs(soft - sent) > _QAM_LEVELS[2]).view(np.uint16)))

    return repeated(frame, data, data * subcarriers * users)
