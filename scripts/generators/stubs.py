# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stubs of the compiled module, from pybind11-stubgen."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import _onebitmimo_launcher

from . import ROOT

_HEAD = """\
# Made by scripts/generate from the compiled module.
import collections.abc
import numpy.typing
from ._util.method_options import MethodOptions
from ._util.types import Unpack
"""


def _with_sequences(signature: re.Match[str]) -> str:
    """pybind11 writes `list` where it takes any sequence."""
    return signature[0].replace("list[", "collections.abc.Sequence[")


def files() -> dict[Path, str]:
    record = Path(_onebitmimo_launcher.__file__).with_name("build.json")
    if not json.loads(record.read_text())["pybind11"].startswith("2."):
        # pybind11 3 writes other signatures, and the stored stubs can follow only one version.
        print("The stubs are left as they are: they are made with pybind11 2.", file=sys.stderr)
        return {}
    with tempfile.TemporaryDirectory() as folder:
        tool = [sys.executable, "-m", "pybind11_stubgen", "--exit-code", "-o", folder]
        subprocess.run([*tool, "gnuradio.onebitmimo._native"], check=True)
        text = Path(folder, "gnuradio/onebitmimo/_native.pyi").read_text()
    text = re.sub(r"numpy\.ndarray\[", "numpy.typing.NDArray[", text)
    text = re.sub(r"numpy\.ndarray\b", "numpy.typing.NDArray[typing.Any]", text)
    text = re.sub(r"\btuple(?=[:,)])", "tuple[typing.Any, ...]", text)
    text = re.sub(r"def .*\) ->", _with_sequences, text)
    text = text.replace("**kwargs", "**options: Unpack[MethodOptions]")
    text = text.replace("__reduce_ex__(self, arg0: int", "__reduce_ex__(self, arg0: typing.Any")
    text = text.replace("import gnuradio.gr.gr_python", "from gnuradio import gr")
    text = text.replace("gnuradio.gr.gr_python.", "gr.")
    text = re.sub(r"^version: str = .*", "version: str", text, flags=re.M)
    text = text.replace("from __future__ import annotations\n", _HEAD)
    return {ROOT / "python/onebitmimo/_native.pyi": text}
