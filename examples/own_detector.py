#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Your own detector in place of the combiner: regularised zero forcing, in NumPy."""

import numpy as np
from gnuradio import gr, onebitmimo
from numpy.typing import NDArray

ANTENNAS = 16


class regularised_zf(onebitmimo.detector_block):
    def prepare(self) -> None:
        """Once a frame. self.h is the `csi` tag, shaped (antennas, users)."""
        h = np.asarray(self.h)
        # Each sign has power 2. The part that H does not explain is noise and distortion.
        rest = max(2 - np.sum(abs(h) ** 2) / len(h), 0.1)
        self.weights = np.linalg.solve(h.conj().T @ h + rest * np.eye(h.shape[1]), h.conj().T)

    def detect(self, y: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """y is (T, antennas). The result is (T, users)."""
        return y @ self.weights.T


def symbol_error_rate(frame: onebitmimo.frame_format, detector: gr.basic_block) -> float:
    errors = onebitmimo.error_probe(frame)
    graph = gr.top_block()
    graph.connect(
        onebitmimo.user_source(frame, frames=200),
        onebitmimo.channel(frame, ANTENNAS, snr_db=0),
        onebitmimo.sign_quantizer(ANTENNAS),
        onebitmimo.channel_estimator(frame, ANTENNAS),
        detector,
        errors,
    )
    graph.run()
    if detector.fault():
        raise SystemExit(detector.fault())
    return errors.ser()


def main() -> None:
    frame = onebitmimo.frame_format(users=8, pilots=200)
    print(f"zero forcing: SER {symbol_error_rate(frame, onebitmimo.combiner(frame, ANTENNAS)):.3f}")
    print(f"own detector: SER {symbol_error_rate(frame, regularised_zf(frame, ANTENNAS)):.3f}")


if __name__ == "__main__":
    main()
