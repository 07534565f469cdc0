# SPDX-License-Identifier: GPL-3.0-or-later
"""`estimate_channel`: the channel estimators on arrays."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._util.method_options import MethodOptions
from .._util.types import Unpack
from .adcs import AdcBits, read_adc_bits
from .csi_info import CSI_INFO
from .frames import Complexes, Frames, did_not_converge, subcarrier_axis


class _EstimateOptions(MethodOptions, total=False):
    antennas: int | None
    adc_bits: AdcBits
    channel_power: ArrayLike
    format: _native.frame_format | None


@overload
def estimate_channel(
    y: ArrayLike,
    pilot_symbols: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    *,
    return_info: Literal[False] = ...,
    **options: Unpack[_EstimateOptions],
) -> Complexes: ...
@overload
def estimate_channel(
    y: ArrayLike,
    pilot_symbols: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    *,
    return_info: Literal[True],
    **options: Unpack[_EstimateOptions],
) -> tuple[Complexes, dict[str, Any]]: ...
@overload
def estimate_channel(
    y: ArrayLike,
    pilot_symbols: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    *,
    return_info: bool,
    **options: Unpack[_EstimateOptions],
) -> Any: ...
def estimate_channel(
    y: ArrayLike,
    pilot_symbols: ArrayLike,
    method: str = "ls",
    snr_db: ArrayLike | None = None,
    *,
    antennas: int | None = None,
    adc_bits: AdcBits = None,
    channel_power: ArrayLike = 1.0,
    return_info: bool = False,
    format: _native.frame_format | None = None,
    **options: Unpack[MethodOptions],
) -> Any:
    """Estimates the channel from the received pilots of one frame or of several.

    K users send N known pilot vectors x, and M antennas observe y = Q(H x + n) for each of them. Q
    is the ADC, and n is complex Gaussian noise with the variance sigma^2 = 10^(-snr_db/10). There
    are five methods, which docs/background/receivers.md derives:

    - `ls` is least squares, equation (7) of the paper: `H_hat = (sum of y x^H) (sum of x x^H)^-1`.
      It needs N >= K. After a 1-bit ADC, this estimate is a shrunken copy of H.
    - `blmmse` is the linear minimum mean square error estimate of Li et al. (2017). For each
      antenna it is `B^H C^-1 y`, where y holds that antenna's N samples. B and C are the gain and
      the covariance of y in Bussgang's linear model of the ADC.
    - `map` is the maximum a posteriori estimate, equation (6) of the paper. For each antenna it
      finds the row h of H that maximizes its Gaussian prior times the likelihood. The likelihood is
      the product of `Phi(y z sqrt(2) / sigma)` over the I and Q parts z of h x for all pilots,
      where y is the sign that was observed and Phi is the normal distribution function.
    - `ep` approximates the mean of the same posterior by expectation propagation. Behind an ADC of
      several bits, the likelihood is the probability of the interval in which z plus noise lay.
    - `ep-spatial` adds a prior across the antennas. It learns each user's angular spectrum from the
      frame, on a line or a rectangle, and returns the estimate of `ep` if it finds none.

    Args:
        y: The received pilots, (N, M) or (frames, N, M). They may be signs (+-1 +-j) or other
            samples. A uint8 array holds packed signs as from `sign()`, with ceil(M / 4) columns.
        pilot_symbols: The pilots X that were sent, (N, K), or (frames, N, K) if each frame has its
            own.
        method: `ls`, `blmmse`, `map`, `ep` or `ep-spatial`.
        snr_db: The SNR per user and antenna in dB, as one value or one per frame. None estimates it
            from `y`, which takes more pilots than users.
        antennas: The number of antennas M. Only packed signs need it.
        adc_bits: The resolution of the ADCs that produced `y`: 1 to 8, or `"none"` for no
            quantizer. A mixed array has a list with one value for each antenna, in which None also
            stands for no quantizer. With 1, the function takes the sign itself, so `y` need not be
            quantized. The default treats `y` as signs if all its I and Q parts are +-1 or 0, and
            otherwise as unquantized; `map` and `ep` then take the sign of `y`, with a warning.
        channel_power: The mean of `|H|^2`, which signs cannot reveal, as one value or one per user.
        return_info: Whether to return the error statistics of the estimate too.
        format: For OFDM, a `frame_format` with S subcarriers. Then `y` holds the N (N_fft + N_cp)
            time samples of N OFDM symbols with their cyclic prefixes, `pilot_symbols` is (N, S, K),
            and the estimate is (S, M, K).
        **options: `ep-spatial` takes `covariance`, which is `E[h h^H]` for each user's column h of
            H, for any geometry. It is (K, M, M), (frames, K, M, M), or (M, M) for all users, and
            its diagonal takes the place of `channel_power`.

    Returns:
        The estimate `h`, (M, K) or (frames, M, K). With `return_info`, the pair `(h, csi_info)`.
        `csi_info` is a dictionary with the estimate's gain, its error variance and the noise
        variance, whose keys docs/reference/streams.md lists. If `y` has an axis of frames, so has
        each value. Pass both `h` and `csi_info` to `detect()`. Only `mrc` and `zf` with QPSK can do
        without the statistics.

    Raises:
        ValueError: The shapes do not fit together, `y` is not finite, or the method cannot work
            with these pilots or this ADC.

    Warns:
        RuntimeWarning: An iteration did not converge, or `y` does not fit `snr_db`, `adc_bits` or
            `covariance`.

    Example:
        Compare the mean squared error of two estimates, from 20 pilots.

        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> frame = next(onebitmimo.frames(antennas=32, users=4, snr_db=0, frames=1))
        >>> for method in ("ls", "ep"):
        ...     h = onebitmimo.estimate_channel(frame.pilot_samples, frame.pilot_symbols, method, 0)
        ...     print(f"{method}: {np.mean(abs(h - frame.channel) ** 2):.1f}")
        ls: 0.3
        ep: 0.2

    Note:
        `map` needs signs. `map` and `ep-spatial` do not work with OFDM. With OFDM, `blmmse` and
        `ep` also smooth the estimate across the subcarriers, as docs/background/ofdm.md describes.
    """
    frames, subcarriers = Frames(y, antennas), subcarrier_axis(format)
    bits = read_adc_bits(adc_bits, frames.antennas)
    pilots = frames.per_frame("pilot_symbols", pilot_symbols, 2 + len(subcarriers))
    snrs = frames.per_frame("snr_db", snr_db, 0)
    powers = frames.per_frame("channel_power", channel_power, 1)
    covariances = frames.per_frame("covariance", options.get("covariance"), 3)

    def estimate(items: NDArray[Any], number: int) -> tuple[Any, ...]:
        if not np.isfinite(items).all():
            raise ValueError("y holds NaN or Inf: use finite samples")
        settings = (method, bits, snrs[number], powers[number], format if subcarriers else None)
        of_frame = options | {"covariance": covariances[number]}
        h, *rest = _native.estimate_channel(
            items, frames.antennas, pilots[number], *settings, **of_frame
        )
        return h.reshape(*subcarriers, frames.antennas, -1), *rest

    h, input_warnings, unconverged, *info = zip(*frames.map(estimate), strict=True)
    frames.warn(input_warnings)
    frames.warn(unconverged, did_not_converge(method))
    csi_info = dict(zip(CSI_INFO, map(frames.joined, info), strict=True))
    if isinstance(bits, list) or _native.adc_model(bits).has_full_scale:
        csi_info["adc_bits"] = bits
    if not isinstance(bits, list) or len(set(bits)) == 1:
        del csi_info["antenna_statistics"]
    if not np.any(csi_info["spatial_prior"]):
        del csi_info["spatial_prior"]
    return (frames.joined(h), csi_info) if return_info else frames.joined(h)
