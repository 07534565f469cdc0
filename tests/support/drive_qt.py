# SPDX-License-Identifier: GPL-3.0-or-later
"""drive_qt.py CODE PROGRAM ARGUMENTS runs a Qt flowgraph, with CODE in place of its user.

CODE has the flowgraph as `graph`, and the functions of this file.
"""

import os
import runpy
import sys
import threading
import time
import traceback
from pathlib import Path

from PyQt5 import Qt
from waiting import HANG_SECONDS


def wait_for(condition):
    deadline = time.monotonic() + HANG_SECONDS / 2
    while not (value := condition()):
        assert time.monotonic() < deadline, [
            label.text() for label in window().findChildren(Qt.QLabel)
        ]
        Qt.QApplication.processEvents()
        time.sleep(0.01)
    return value


def window():
    return next(w for w in Qt.QApplication.topLevelWidgets() if hasattr(w, "top_layout"))


def shown(name):
    """The texts of the visible labels of that name: notices, cover, state or rates."""
    return "\n".join(w.text() for w in window().findChildren(Qt.QLabel, name) if w.isVisible())


def await_ticks(count):
    """Waits until the window has looked at the flowgraph so many times."""
    ticks = []

    class Counter(Qt.QObject):
        def eventFilter(self, _watched, event):
            ticks.extend([None] * (event.type() == Qt.QEvent.Timer))
            return False

    notices = next(child for child in window().children() if type(child).__name__ == "Notices")
    notices.installEventFilter(counter := Counter())
    wait_for(lambda: len(ticks) >= count)
    notices.removeEventFilter(counter)


def ser(dashboard, frames=15):
    """The SER of frames that were sent after this call. The first pass flushes older frames."""
    for _ in range(2):
        dashboard.reset()
        wait_for(lambda: dashboard.probe().frames() >= frames)
    return dashboard.probe().ser()


def await_new_counts(probes, action):
    """Runs `action`, and waits until it has reset one of the probes.

    A reset permanently raises the number of vectors that a probe has read but not counted.
    """

    def counted(probe):
        return probe.symbol_tally().trials / window().frame.users()

    def uncounted():
        return sum(probe.nitems_read(0) - counted(probe) for probe in probes)

    wait_for(lambda: all(probe.frames() >= 20 for probe in probes))
    threshold = uncounted() + min(map(counted, probes)) / 2
    action()
    wait_for(lambda: uncounted() > threshold)


def use_all_widgets():
    """Sets each widget to all its options or both its ends, and back. Returns the changes made."""
    graph, used = window(), 0
    probes = [block.probe() for block in vars(graph).values() if hasattr(type(block), "probe")]

    def process_events():
        end = time.monotonic() + 0.25
        wait_for(lambda: time.monotonic() > end)

    for box in graph.findChildren(Qt.QComboBox):
        for index in [*range(box.count()), box.currentIndex()]:
            box.setCurrentIndex(index)
            process_events()
            used += 1
    for box in graph.findChildren((Qt.QSlider, Qt.QSpinBox, Qt.QDoubleSpinBox)):
        for value in (box.minimum(), box.maximum(), box.value()):
            box.setValue(value)
            process_events()
            used += 1
    for button in graph.findChildren(Qt.QPushButton):
        await_new_counts(probes, button.click)
        used += 1
    return used


def main(code, program, *arguments):
    def run_code(*_):
        try:
            exec(code, globals() | {"graph": window()})
        except BaseException:
            traceback.print_exc()
            os._exit(3)
        # GRC never ends a Function Probe's thread, which then fails on the deleted window.
        report = threading.excepthook
        threading.excepthook = lambda e: None if "been deleted" in str(e.exc_value) else report(e)
        window().close()
        print("Driven to the end.")

    Qt.QApplication.exec_ = run_code
    sys.argv = [program, *arguments]
    sys.path.insert(0, str(Path(program).parent))
    runpy.run_path(program, run_name="__main__")


if __name__ == "__main__":
    main(*sys.argv[1:])
