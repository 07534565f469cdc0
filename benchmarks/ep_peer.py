# SPDX-License-Identifier: GPL-3.0-or-later
"""Expectation propagation (EP) for any ADC, and with a spatial prior on a line, in plain NumPy.

The equations are those of docs/background/adcs.md and spatial-prior.md. All problems of a frame are
solved side by side, in real form: the real parts of a vector, and then its imaginary parts.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import onebitmimo as ob
from scipy import linalg, special

from .numpy_peer import Array
from .timing import Contender, repeated

_FRAMES = 40  # Enough for an error rate that can be compared with ours.
_FAR = 30  # In standard deviations, it stands for an infinite end.


def _real(values: Array) -> Array:
    return np.hstack([values.real, values.imag])


def _complex(values: Array) -> Array:
    real, imag = np.split(values, 2, axis=1)
    return real + 1j * imag


class _Likelihood:
    """The Gaussian sites of y = Q(a s + n), with one row of y for each problem."""

    def __init__(self, y: Array, a: Array, bits: int, noise_variance: float) -> None:
        levels = _real(y).astype(float)
        step = 2 * abs(levels).min()
        outermost = abs(levels) > (2 ** (bits - 1) - 1) * step
        self._low = np.where(outermost & (levels < 0), -np.inf, levels - step / 2)
        self._high = np.where(outermost & (levels > 0), np.inf, levels + step / 2)
        self._a = np.vstack([_real(a.conj()), _real(1j * a.conj())]).astype(float)
        self._outer = np.einsum("ri,rj->rij", self._a, self._a).reshape(len(self._a), -1)
        self._noise = noise_variance / 2
        self._precision, self._shift = np.zeros((2, *levels.shape))

    def posterior(self, precision: Array, shift: Array) -> tuple[Array, Array]:
        """The means and variances of s, for these natural parameters of its prior."""
        size = self._a.shape[1]
        total = (self._precision @ self._outer).reshape(-1, size, size)
        total[:, range(size), range(size)] += precision
        self.covariance = np.linalg.inv(total)
        self.mean = np.einsum("pij,pj->pi", self.covariance, self._shift @ self._a + shift)
        return self.mean, self.covariance[:, range(size), range(size)]

    def update(self, damping: float) -> None:
        variance = self.covariance.reshape(len(self.mean), -1) @ self._outer.T
        v = variance / np.maximum(1 - variance * self._precision, 1e-6)
        z = self.mean @ self._a.T
        m, s = z + v * (self._precision * z - self._shift), np.sqrt(v + self._noise)
        a, b = (np.clip((end - m) / s, -_FAR, _FAR) for end in (self._low, self._high))
        mirrored = np.where(a + b > 0, -1, 1)  # Phi is accurate in its lower tail.
        mass = np.maximum(abs(special.ndtr(mirrored * b) - special.ndtr(mirrored * a)), 1e-200)
        at_a, at_b = (np.exp(-(end**2) / 2) / np.sqrt(2 * np.pi) / mass for end in (a, b))
        w = at_a - at_b
        u = np.clip(w**2 - a * at_a + b * at_b, 0, 1)
        self._precision += damping * (u / (s**2 - v * u) - self._precision)
        self._shift += damping * ((s * w + u * m) / (s**2 - v * u) - self._shift)


def _independent_rows(rows: _Likelihood, users: int, iterations: int) -> tuple[Array, Array]:
    prior = np.full(2 * users, 2.0), np.zeros(2 * users)
    result = rows.posterior(*prior)
    for _ in range(iterations):
        rows.update(0.8)
        result = rows.posterior(*prior)
    return result


def _detect(data: _Likelihood, shape: tuple[int, int], levels: Array) -> Array:
    """The posterior means of symbols of square QAM, whose I and Q take these levels."""
    precision, shift = np.full(shape, 2.0), np.zeros(shape)
    data.posterior(precision, shift)
    for _ in range(10):
        data.update(0.8)
        mean, variance = data.posterior(precision, shift)
        cavity = np.maximum(1 / variance - precision, 1e-9), mean / variance - shift
        weights = special.softmax(
            cavity[1][..., None] * levels - cavity[0][..., None] * levels**2 / 2, -1
        )
        soft = weights @ levels
        site = np.clip(1 / np.maximum(weights @ levels**2 - soft**2, 1e-9) - cavity[0], 0.5, 100)
        shift += 0.3 * (soft * (site + cavity[0]) - cavity[1] - shift)
        precision += 0.3 * (site - precision)
    return _complex(soft)


class _Spectrum:
    """A white part and clusters, fitted to r = h + CN(0, tau). A row is (ln w, theta, ln s)."""

    def __init__(self, white: float, clusters: Array, r: Array, tau: float) -> None:
        self.white, self.clusters, self._r, self._tau = white, clusters, r, tau
        self._lags = lags = np.arange(len(r))
        power, center, width = clusters.T[..., None]
        self._terms = np.exp(power + 1j * center * lags - np.exp(width) * lags**2 / 2)
        column = self._terms.sum(0) + (np.exp(white) + tau) * (lags == 0)
        factor = linalg.cho_factor(linalg.toeplitz(column), check_finite=False)
        self.inverse = linalg.cho_solve(factor, np.eye(len(r)), check_finite=False)
        self.alpha = self.inverse @ r
        self.evidence = -2 * np.log(factor[0].diagonal().real).sum() - np.vdot(r, self.alpha).real

    def improved(self, steps: int) -> "_Spectrum":
        lags, widths = self._lags, np.exp(self.clusters[:, 2:])
        slopes = np.stack(
            [self._terms, 1j * lags * self._terms, -widths * lags**2 / 2 * self._terms], 1
        )
        slopes = np.vstack([np.exp(self.white) * (lags == 0), *slopes])
        matrices = np.array([linalg.toeplitz(slope) for slope in slopes])
        moved = matrices @ self.alpha
        traces = matrices.reshape(len(slopes), -1) @ self.inverse.conj().ravel()
        information = (moved.conj() @ self.inverse @ moved.T).real
        information += np.diag(0.02 * information.diagonal() + 0.3)
        step = np.linalg.solve(information, (moved @ self.alpha.conj() - traces).real)
        step /= max(1, abs(step).max() / 2)
        for part in (step, 0.3 * step):
            clusters = self.clusters + part[1:].reshape(-1, 3)
            trial = _Spectrum(self.white + part[0], clusters, self._r, self._tau)
            if (rise := trial.evidence - self.evidence) > 0:
                return trial.improved(steps - 1) if steps > 1 and rise > 0.2 else trial
        return self

    def grown(self) -> "_Spectrum":
        """With a cluster at the peak of the residual's smoothed periodogram, if that pays."""
        size, lags = len(self._r), self._lags
        observed = np.correlate(self.alpha, self.alpha, "full")[size - 1 :]
        expected = np.array([self.inverse.trace(-lag) for lag in lags])
        best, penalty = (0.0, np.zeros(3)), np.log(size) + 1
        for deviation in (0.3 / size, *(2 / size * 2 ** np.arange(np.log2(0.85 * size)))):
            taper = np.exp(-((deviation * lags) ** 2) / 2)
            seen, usual = np.fft.hfft(taper * [observed, expected], 2 * size)
            ratio, peak = (seen / usual).max(), (seen / usual).argmax()
            rank = size**2 / (2 * taper**2 @ (size - lags) - size)
            if ratio > 1 and (gain := rank * (ratio - 1 - np.log(ratio))) > best[0]:
                power = (ratio - 1) * rank / usual[peak]
                best = gain, np.array([np.log(power), np.pi * peak / size, 2 * np.log(deviation)])
        if best[0] < penalty / 4:
            return self
        white = np.log(max(np.exp(self.white) - np.exp(best[1][0]), 0.2 * np.exp(self.white)))
        larger = _Spectrum(white, np.vstack([self.clusters, best[1]]), self._r, self._tau)
        larger = larger.improved(5)
        return larger if larger.evidence > self.evidence + penalty else self


def _with_spatial_prior(rows: _Likelihood, users: int) -> tuple[Array, Array]:
    mean, variance = _independent_rows(rows, users, 6)
    prior_mean, prior_variance = np.zeros((len(mean), users), complex), np.ones(users)
    spectra = [(0.0, np.zeros((0, 3)))] * users
    for number in range(10):
        tau = 1 / (1 / variance.mean(0).reshape(2, users).sum(0) - 1 / prior_variance)
        r = prior_mean + (_complex(mean) - prior_mean) * (1 + tau / prior_variance)
        step = 0.7 if number else 1
        for k in range(users):
            fit = _Spectrum(*spectra[k], r[:, k], tau[k]).improved(1)
            fit = fit.grown() if number in (0, 1, 3, 5, 7) else fit
            spectra[k] = fit.white, fit.clusters
            weight = fit.inverse.trace().real / len(r) * (1 - len(fit.clusters) / len(r))
            prior_mean[:, k] += step * (r[:, k] - fit.alpha / weight - prior_mean[:, k])
            prior_variance[k] += step * (1 / weight - tau[k] - prior_variance[k])
        precision = np.tile(2 / prior_variance, 2)
        rows.posterior(precision, precision * _real(prior_mean))
        rows.update(0.7)
        mean, variance = rows.posterior(precision, precision * _real(prior_mean))
    return mean, variance


def receiver(estimator: str, detector: str, **link: Any) -> Contender:
    """On frames that were made before. With the detector zf, nearly all the work is estimation."""
    frames = itertools.cycle(list(ob.frames(**link, frames=_FRAMES)))
    points = ob.frame_format(modulation=link["modulation"]).points()
    users, bits, noise = link["users"], link.get("adc_bits", 1), 10 ** (-link["snr_db"] / 10)
    estimate: Callable[[_Likelihood, int], tuple[Array, Array]] = (
        _with_spatial_prior
        if estimator == "ep-spatial"
        else lambda r, k: _independent_rows(r, k, 6)
    )

    def one_frame() -> int:
        f = next(frames)
        mean, variance = estimate(
            _Likelihood(f.pilot_samples.T, f.pilot_symbols, bits, noise), users
        )
        h = _complex(mean)
        if detector == "zf":
            soft = ob.detect(f.samples, h, "zf", link["snr_db"], link["modulation"])
        else:
            data = _Likelihood(f.samples, h, bits, noise + variance.sum(1).mean())
            soft = _detect(data, (link["data"], 2 * users), np.unique(points.real))
        return int(np.sum(abs(soft[..., None] - points).argmin(-1) != f.labels))

    return repeated(one_frame, link["pilots"] + link["data"], link["data"] * users)
