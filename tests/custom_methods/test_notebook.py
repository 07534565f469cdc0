# SPDX-License-Identifier: GPL-3.0-or-later
"""The tutorial, in a real Jupyter kernel."""

import json
import sys

import pytest
from gnuradio import onebitmimo as ob

from support.commands import ROOT, execute

RUNNER = """
import sys, nbclient, nbformat
notebook = nbformat.read(sys.argv[1], 4)
nbclient.NotebookClient(notebook, kernel_name="this").execute()
nbformat.write(notebook, "done.ipynb")
"""


@pytest.mark.slow
def test_the_tutorial_runs_and_its_detector_lies_between_zf_and_ep(tmp_path):
    nbformat = pytest.importorskip("nbformat", reason="scripts/test --all installs Jupyter")
    (kernel := tmp_path / "kernels/this").mkdir(parents=True)
    start = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(json.dumps({"argv": start, "display_name": "this"}))
    env = dict.fromkeys(["JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"], str(tmp_path))
    done = execute(
        [sys.executable, "-c", RUNNER, ROOT / "examples/own_detector.ipynb"], env, cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr

    *_, grown, figure = (
        c.outputs for c in nbformat.read(tmp_path / "done.ipynb", 4).cells if c.cell_type == "code"
    )
    shown = "".join(output.text for output in grown)
    assert "9 of 27 points" in shown and shown.count("iterated_zf") >= 9 and "Warning" not in shown
    assert "image/png" in figure[0].data
    assert (tmp_path / "iterated.pdf").read_bytes().startswith(b"%PDF")
    zf, custom, ep = (r["ser"] for r in ob.load(tmp_path / "iterated") if r["snr_db"] == 15)
    assert zf > 1.5 * custom > 1.5 * ep
