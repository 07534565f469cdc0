# SPDX-License-Identifier: GPL-3.0-or-later
"""`csi_info`: the error statistics of a channel estimate h.

h is about gain * H, error_variance is the mean of |h / gain - H|^2, and reliability * h / gain is
the MMSE-scaled estimate. length_share is the fraction of error_variance that lies in the norms of
H's rows, and so changes no sign.
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

import warnings
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from .frames import Frames

# The keys of csi_info, each with its default and its number of axes in one frame. The bindings
# pass the values by position, in this order.
CSI_INFO = {
    "gain": (1.0, 0),
    "error_variance": (0.0, 0),
    "reliability": (1.0, 0),
    "noise_variance": (None, 0),
    "error_covariance": (None, 2),
    "length_share": (0.0, 0),
    "user_powers": (None, 1),
    "posterior_covariance": (None, 2),
    "antenna_statistics": (None, 2),
    "spatial_prior": (False, 0),
}


def warn_of_unknown_keys(csi_info: Mapping[str, Any]) -> None:
    if unknown := sorted(set(csi_info) - {*CSI_INFO, "adc_bits", "adc_step"}):
        text = f"{', '.join(unknown)} in csi_info has no effect: use {', '.join(CSI_INFO)}"
        warnings.warn(text, RuntimeWarning, stacklevel=4)


def adc_bits_in(csi_info: Mapping[str, Any], antennas: int) -> int | list[int] | None:
    """The ADCs that an estimate was made with. Stacked tags repeat them for each frame."""
    bits = np.asarray(csi_info.get("adc_bits", 0), int)
    if bits.shape[-1:] == (antennas,):
        return cast(list[int], bits.reshape(-1, antennas)[0].tolist())
    return int(bits.max()) or None


def csi_info_per_frame(frames: Frames, csi_info: Mapping[str, Any], users: int) -> list[Any]:
    """For each frame, a tuple of the values of csi_info in the order of CSI_INFO."""
    warn_of_unknown_keys(csi_info)
    columns = []
    for key, (default, axes) in CSI_INFO.items():
        value = csi_info.get(key, default)
        is_flattened = axes == 2 and np.ndim(value) == 1 and np.asarray(value).dtype != object
        if is_flattened and key == "antenna_statistics":
            value = np.reshape(value, (1, -1))
        elif is_flattened and np.size(value) % (users * users or 1) == 0:
            value = np.reshape(value, (-1, users))  # A tag holds a covariance as a 1-D vector.
        columns.append(frames.per_frame(key, value, axes))
    return list(zip(*columns, strict=True))
