# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block's help as GRC or Python shows it, from block_help.yaml."""

import re
from pathlib import Path
from typing import Any

import yaml
from gnuradio.onebitmimo._methods import DETECTORS, ESTIMATORS, described

from . import ROOT

_TEXTS = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text())
_ESTIMATORS, _DETECTORS = list(ESTIMATORS.values()), list(DETECTORS.values())
_BOTH = {"estimator": _ESTIMATORS, "detector": _DETECTORS}

PATHS = {
    path.name.split(".")[0].split("onebitmimo_")[1]: path
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
DEFINITIONS: dict[str, Any] = {name: yaml.safe_load(p.read_text()) for name, p in PATHS.items()}
METHODS = {
    "channel_estimator": {"method": _ESTIMATORS},
    "combiner": {"method": [method for method in _DETECTORS if method.linear]},
    "iterative_receiver": _BOTH,
    "receiver": _BOTH,
    "radio_receiver": _BOTH | {"estimator": [m for m in _ESTIMATORS if not m.without_estimate]},
}


def help_of(block: str, *, for_grc: bool) -> str:
    text = re.sub(r"^@(\w+)$", lambda found: _TEXTS["shared"][found[1]], _TEXTS[block], flags=re.M)
    text = re.sub(r"<([^<>|]*)\|([^<>|]*)>", r"\1" if for_grc else r"\2", text)
    labels = {parameter["id"]: parameter["label"] for parameter in DEFINITIONS[block]["parameters"]}

    def named(words: str, quote: str) -> str:
        shown = {key: quote + label + quote if for_grc else key for key, label in labels.items()}
        return re.sub(r"\$(\w+)", lambda found: shown[found[1]], words)

    lines = []
    for line in text.split("\n"):
        head = line.partition(":")[0] if line.startswith("$") else ""
        lines.append(named(head, "") + named(line[len(head) :], '"'))
        lines += (f"  - {described(m)}." for m in METHODS.get(block, {}).get(head[1:], ()))
    return "\n".join(lines)
