# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph that grcc made for Qt, moves its controls, and prints what it counted."""

import json
import runpy
import sys
import time
from pathlib import Path

from PyQt5 import Qt


def main(path, *parameters):
    app = Qt.QApplication([])
    graph = runpy.run_path(path)[Path(path).stem](**dict(p.split("=", 1) for p in parameters))
    graph.start()
    graph.show()

    def ser_after(frames):
        graph.error_probe.reset()
        deadline = time.monotonic() + 60
        while graph.error_probe.frames() < frames and time.monotonic() < deadline:
            app.processEvents()
            time.sleep(0.01)
        return graph.error_probe.ser()

    result = {"ser": ser_after(20)}
    if hasattr(graph, "set_detector"):
        graph.set_detector("mrc")
    if hasattr(graph, "set_snr_db"):
        graph.set_snr_db(-5)
        ser_after(20)
        result["noisier_ser"] = ser_after(20)
    graph.stop()
    graph.wait()
    print(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
