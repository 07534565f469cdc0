# SPDX-License-Identifier: GPL-3.0-or-later
"""What a window shows when frames have ceased, or carry nothing in which to count errors."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.grc import Flowgraph, compile_flowgraphs, drive
from support.radio import transmitted

RADIO = """
import time
import numpy as np
from gnuradio import gr
class radio(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "radio", None, [(np.complex64, 4)])
        self.queue, self.then, self.gain = np.zeros((0, 4)), "nothing", 0
        self.rng = np.random.default_rng(0)
    def work(self, _, items):
        out = items[0]
        time.sleep(0.002)
        if count := min(len(self.queue), len(out)):
            out[:count], self.queue = self.queue[:count], self.queue[count:]
            return count
        if self.then == "noise":
            out[:] = self.rng.standard_normal((len(out), 8)).view(complex)
        return {"noise": len(out), "nothing": 0, "end": -1}[self.then]
"""
FRAME = {"users": 2, "pilots": 64, "data": 200, "pilot_kind": "fixed"}


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("last_result")
    # A Number Sink may wait for 16 values, one of each frame.
    np.save(folder / "burst.npy", transmitted(ob.frame_format(**FRAME), 20, 4, 10, delay=300))
    burst = Flowgraph().add("frame", **FRAME).add("radio", "epy_block", _source_code=RADIO)
    burst.add("method", "variable_qtgui_entry", type="string", value="zf")
    burst.add("radio_receiver", antennas=4, detector="method")
    burst.add("number", "qtgui_number_sink", type="float")
    burst.connect("radio", "radio_receiver", "dashboard")
    burst.connect("radio_receiver", "error_probe", "number")
    payload = Flowgraph().add("frame", users=2).add("payload_source", frames=5)
    payload.add("transmitter", source="labels")
    payload.connect("payload_source", "transmitter", "channel", "receiver", "dashboard")
    paths = [burst.save(folder, "burst"), payload.save(folder, "payload")]
    compile_flowgraphs(paths, folder, throttled=False)
    return folder


@pytest.mark.slow
def test_the_result_of_a_burst_stays_until_the_link_changes(programs):
    code = f"""
    import numpy as np
    burst, radio = np.load({str(programs / "burst.npy")!r}), graph.radio
    def shows(reason, frames):
        return (
            reason in shown("state") and f"Last result: {{frames}} frames counted" in shown("state")
            and f"of {{400 * frames:,}} symbols" in shown("rates")
            and "ended" in shown("cover") and "last update" in shown("cover")
        )
    radio.queue, radio.then = burst, "noise"
    wait_for(lambda: shows("The transmission has ended", 20))
    assert not shown("notices")

    radio.then = "nothing"
    radio.queue = burst[: len(burst) * 9 // 40]  # It breaks off in the fifth frame.
    wait_for(lambda: shows("the signal has ended or paused", 24))
    radio.then = "noise"
    wait_for(lambda: shows("No lock", 24))

    graph.set_method("mrc")
    wait_for(lambda: "95%" not in shown("rates") and "last update" not in shown("cover"))
    assert "No lock" in shown("cover") and "Last result" not in shown("state")

    radio.queue, radio.then = burst, "end"
    wait_for(lambda: "stream has ended. Last result" in shown("state") and "95%" in shown("rates"))
    wait_for(lambda: shown("cover") == "The stream has ended. This is the last update.")
    """
    assert drive(programs / "burst.py", code).returncode == 0


@pytest.mark.slow
def test_a_dashboard_says_why_it_counts_no_errors_in_payloads(programs):
    code = """
    wait_for(lambda: "ended" in shown("state") and "carry no test data" in shown("state"))
    await_ticks(1)
    assert (shown("rates"), shown("notices")) == ("SER -\\nBER -", "")
    """
    done = drive(programs / "payload.py", code)
    assert "dashboard: 5 frames not measured: no test data" in done.stdout
    assert done.returncode == 0 and "Error" not in done.stderr and "SER" not in done.stdout
