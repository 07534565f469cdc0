# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples, and saved flowgraphs of the releases, in GRC's real GTK and Qt editors."""

import contextlib
import importlib.util
import itertools
import json
import shutil
import subprocess
import sys

import pytest

from support.commands import IN_CONDA, ROOT, execute
from support.grc import Flowgraph, home_environment

# Only conda has the newest editors, and CI runs only the quick suite there.
pytestmark = [] if IN_CONDA else [pytest.mark.slow]

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
# These hold a variable in a field with options.
RELEASED = [ROOT / f"tests/samples/flowgraphs-2/{name}.grc" for name in ("live_link", "playback")]
SEARCHES = {
    "MRC": ["combiner"],
    "ZF": ["combiner"],
    "LS": ["channel_estimator"],
    "BER": ["error_probe"],
    "ser": ["error_probe"],
    "ADC": ["sign_quantizer", "uniform_quantizer"],
}


@contextlib.contextmanager
def gtk_screen():
    if not (shutil.which("Xvfb") and importlib.util.find_spec("gi")):
        pytest.skip("the GTK editor needs Xvfb and PyGObject")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x800x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            display = f":{int(server.stdout.readline())}"
            yield {"DISPLAY": display, "GDK_BACKEND": "x11", "NO_AT_BRIDGE": "1"}
        finally:
            server.terminate()


def qt_screen():
    if not all(map(importlib.util.find_spec, ("gnuradio.grc.gui_qt", "qtpy"))):
        pytest.skip("this GNU Radio has no Qt editor")
    return contextlib.nullcontext({})


def with_every_block(folder):
    graph = Flowgraph().add("frame")
    for number, path in enumerate(sorted((ROOT / "grc").glob("onebitmimo_*.block.yml"))):
        graph.add(f"block{number}", path.name.partition(".")[0])
    return graph.save(folder, "every_block")


def overlap(a, b):
    return all(max(a[axis], b[axis]) < min(a[axis + 2], b[axis + 2]) for axis in (0, 1))


def overlapping(boxes):
    pairs = itertools.combinations(boxes, 2)
    return [(a, b) for a, b in pairs if any(overlap(p, q) for p in boxes[a] for q in boxes[b])]


# One test, so that each editor starts only once, also when tests run in parallel.
@pytest.mark.parametrize("editor", ["gtk", "qt"])
def test_an_editor_finds_the_blocks_and_opens_the_examples_and_all_dialogs(tmp_path, editor):
    paths = [*EXAMPLES, *RELEASED, with_every_block(tmp_path)]
    driver = [sys.executable, ROOT / "tests/support/drive_editor.py", editor, ",".join(SEARCHES)]
    with {"gtk": gtk_screen, "qt": qt_screen}[editor]() as screen:
        done = execute([*driver, *paths], home_environment(tmp_path) | screen)
    assert done.returncode == 0 and "does not fit" not in done.stderr, done.stderr
    shown = json.loads(done.stdout.splitlines()[-1])

    for text, blocks in SEARCHES.items():
        assert {f"onebitmimo_{block}" for block in blocks} <= {*shown["found"][text]}, text
    reports = [shown["flowgraphs"][str(path)] for path in paths]
    assert [report["changed"] for report in reports] == [[]] * len(paths)
    assert [text for report in reports[:-1] for text in report["messages"]] == []
    if editor == "gtk":  # The Qt editor's sizes depend much more on the fonts at hand.
        pairs = zip(EXAMPLES, reports, strict=False)
        assert [(path.name, *pair) for path, r in pairs for pair in overlapping(r["boxes"])] == []
