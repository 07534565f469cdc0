# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses the names of SigMF's complex datatypes, such as ci16_le, and decodes their samples."""

import dataclasses
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NAME = re.compile(r"([cr])(f32|f64|[iu]32|[iu]16|[iu]8)(?:_([lb])e)?")


@dataclasses.dataclass(frozen=True)
class Datatype:
    """How I and Q are each stored."""

    dtype: np.dtype[Any]

    @classmethod
    def named(cls, name: object) -> "Datatype":
        """A name without a byte order, which some writers give, is little-endian."""
        if not (parts := _NAME.fullmatch(str(name).strip().lower())):
            raise ValueError(
                f"the datatype {name!r} is not SigMF's: use one like cf32_le, ci16_le or cu8"
            )
        if parts[1] == "r":
            raise ValueError(f"the datatype {name} is real-valued, and the receiver needs I and Q")
        kind = parts[2]
        return cls(np.dtype(f"{'>' if parts[3] == 'b' else '<'}{kind[0]}{int(kind[1:]) // 8}"))

    @property
    def sample_bytes(self) -> int:
        return 2 * self.dtype.itemsize

    def decode(self, raw: bytes) -> NDArray[np.complex64]:
        """Converts interleaved I and Q to complex samples. Integers are scaled to within +-1.

        Unsigned integers are offset binary, with zero at mid-range: 127.5 for 8 bits.
        """
        values = np.frombuffer(raw, self.dtype)
        if self.dtype.kind != "f":
            half = 2.0 ** (8 * self.dtype.itemsize - 1)
            # This float type holds the integers exactly, so removing the offset loses nothing.
            exact: Any = values.astype(np.float64 if self.dtype.itemsize == 4 else np.float32)
            values = (exact - (half - 0.5 if self.dtype.kind == "u" else 0)) / half
        # A float64 beyond the range of float32 becomes Inf, like any other non-finite sample.
        with np.errstate(over="ignore"):
            return values.astype(np.float32, copy=False).view(np.complex64)
