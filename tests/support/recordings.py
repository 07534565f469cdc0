# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as other programs write them."""

import json

import numpy as np
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.streams import run

SAMPLES = np.clip(
    numpy_model.gaussian(np.random.default_rng(0), 500, 3).view(float) / 4, -0.9, 0.9
).view(complex)


def encoded(samples, datatype):
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    values = np.ascontiguousarray(samples).view(float)
    if kind != "f":
        values = np.round(values * 2 ** (bits - 1) + (2 ** (bits - 1) - 0.5) * (kind == "u"))
    return values.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()


def write(stem, samples=SAMPLES, datatype="cf32_le", data=None, captures=(), **fields):
    fields = {"datatype": datatype, "version": "1.2.0", "num_channels": samples.shape[1]} | fields
    meta = {
        "global": {f"core:{k}": v for k, v in fields.items()},
        "captures": list(captures),
        "annotations": [],
    }
    stem.with_suffix(".sigmf-meta").write_text(json.dumps(meta))
    stem.with_suffix(".sigmf-data").write_bytes(
        encoded(samples, datatype) if data is None else data
    )
    return stem.with_suffix(".sigmf-meta")


def played(files, **options):
    source = ob.recording_source(files, **options)
    items = run(source).items
    assert source.fault() == ""
    return items
