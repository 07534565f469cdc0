# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses and validates the SigMF metadata of a file of samples.

`fields` is SigMF's "global" object, and `captures` its list of capture segments. `offset` is
core:offset, the index of the file's first sample. A sample has one value for each antenna.

"Packed signs" are this project's format for 1-bit samples: two bits for each antenna, so that one
ru8 channel holds four antennas.
"""

import dataclasses
import datetime
import itertools
import json
import math
import posixpath
import re
from typing import Any

from ..._files.text import UNREADABLE, decode
from .dataset import MAX_CHANNELS, VERSION, Dataset, Timestamp
from .datatypes import Datatype
from .storage import Store, require_inside

MAX_METADATA_BYTES = 2**26  # Bounds the memory for parsing a file that is not what it claims.
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?Z?([+-]\d\d:\d\d)?")


def read_json(store: Store, name: str) -> Any:
    if store.size(name) > MAX_METADATA_BYTES:
        raise ValueError(f"{name} is larger than the limit of {MAX_METADATA_BYTES >> 20} MiB")
    with store.open(name) as stream:
        text = decode(stream.read(), name)
    try:
        return json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        advice = "; it is not Unicode text, so save it as UTF-8" * (UNREADABLE in text)
        raise ValueError(f"{name} is not valid JSON: {error}{advice}") from None


def as_list(value: Any) -> Any:
    """MATLAB's jsonencode writes a list of one object as that object."""
    return [value] if isinstance(value, dict) else value


def _count(fields: dict[str, Any], key: str, default: int = 0, high: int = 2**64) -> int:
    """The field `key`, which must be a whole number from 0 to `high`."""
    value = fields.get(key, default)
    if type(value) not in (int, float) or not 0 <= value < math.inf or value % 1:
        raise ValueError(f"{key} is {value!r:.40}, but must be a whole number from 0 up")
    if value > high:
        raise ValueError(f"{key} is {value!s:.40}, and the limit is {high}")
    return int(value)


def extension_warnings(fields: dict[str, Any]) -> tuple[str, ...]:
    extensions = as_list(fields.get("core:extensions"))
    return tuple(
        f"the recording requires the SigMF extension {extension.get('name')!r:.60}, which "
        "gr-onebitmimo ignores: the result is wrong if it changes what the samples mean"
        for extension in (extensions if isinstance(extensions, list) else ())
        if isinstance(extension, dict)
        and str(extension.get("optional")).lower() in ("false", "0")
        and extension.get("name") != "onebitmimo"
    )


def _layout(fields: dict[str, Any]) -> tuple[Datatype | None, int]:
    """The datatype, which is None for packed signs, and the number of antennas."""
    if _count(fields, "onebitmimo:version") > VERSION:
        raise ValueError("it is of a newer format: update gr-onebitmimo")
    channels = _count(fields, "core:num_channels", 1, MAX_CHANNELS)
    if channels == 0:
        raise ValueError("core:num_channels is 0")
    if antennas := _count(fields, "onebitmimo:packed_antennas", 0, MAX_CHANNELS):
        if (fields.get("core:datatype"), channels) != ("ru8", (antennas + 3) // 4):
            raise ValueError(
                f"packed signs of {antennas} antennas must be {(antennas + 3) // 4} channels of ru8"
            )
        return None, antennas
    if "core:datatype" not in fields:
        raise ValueError("it has no core:datatype")
    return Datatype.named(fields["core:datatype"]), channels


def _first_samples(offset: int, captures: list[dict[str, Any]]) -> list[int]:
    """Where each capture begins in the file."""
    starts = [_count(capture, "core:sample_start") for capture in captures]
    if any(a > b for a, b in itertools.pairwise(starts)):
        raise ValueError("its captures are not in the order of core:sample_start")
    # Writers differ on whether the indices of captures include the offset.
    return [start - offset for start in starts] if starts and starts[0] >= offset else starts


def _runs(
    offset: int, captures: list[dict[str, Any]], firsts: list[int]
) -> tuple[tuple[int, int], ...]:
    """For each stretch without a gap, its first sample in the file and in the radio's stream.

    `firsts` has each capture's first sample in the file. A capture's core:global_index is that
    sample's index in the stream, which also counts the samples that were lost.
    """
    indexed = [
        (first, _count(capture, "core:global_index"))
        for capture, first in zip(captures, firsts, strict=True)
        if "core:global_index" in capture
    ]
    if indexed and indexed[0][1] < offset:  # Then these do not include the offset either.
        indexed = [(first, index + offset) for first, index in indexed]
    # The stream index of the file's sample 0: counted back from the first capture if that has a
    # global index, and otherwise the offset.
    start = offset
    if indexed and indexed[0][0] == firsts[0]:
        start = indexed[0][1] - firsts[0]
    return tuple(dict([(0, start), *indexed]).items())


def _timestamp(text: object) -> Timestamp | None:
    """Parses an ISO 8601 time to (Unix time, resolution of its last digit), both in seconds.

    The resolution stops at 6 digits, since a float holds a Unix time only to about a microsecond.
    """
    if not (parts := _DATETIME.fullmatch(str(text).strip().upper())):
        return None
    try:
        whole = datetime.datetime.fromisoformat(parts[1] + (parts[3] or "+00:00"))
    except ValueError:
        return None
    digits = (parts[2] or "").rstrip("0")  # Writers pad a coarse clock with zeros.
    return Timestamp(whole.timestamp() + float(f"0.{digits}0"), 10.0 ** -min(len(digits), 6))


def _with_sample_count(dataset: Dataset, last_capture: int) -> Dataset:
    """Adds the number of samples from the file's size, and checks it against the metadata.

    `last_capture` is the first sample of the last capture, which the file must reach.
    """
    fields, size = dataset.fields, dataset.store.size(dataset.name)
    payload = size - sum(n for n, _ in dataset.headers) - _count(fields, "core:trailing_bytes")
    samples, remainder = divmod(payload, dataset.row_bytes)
    # This project's recorder writes the number of samples last. Without that number it was
    # interrupted, and the file may end within a sample.
    interrupted = "onebitmimo:version" in fields and "onebitmimo:samples" not in fields
    if payload < 0 or (remainder and not interrupted):
        raise ValueError(
            f"{dataset.name} is truncated, or of another datatype or number of channels: "
            f"its {size} bytes are no whole number of {dataset.row_bytes}-byte samples"
        )
    if samples < (min_samples := max(_count(fields, "onebitmimo:samples"), last_capture)):
        raise ValueError(
            f"{dataset.name} is truncated: it has {samples} of at least {min_samples} samples"
        )
    return dataclasses.replace(dataset, samples=samples)


def _from_metadata(
    store: Store, name: str, fields: dict[str, Any], captures: list[dict[str, Any]]
) -> Dataset:
    offset = _count(fields, "core:offset")
    firsts = _first_samples(offset, captures)
    # `clock` names the field, if any, that places the samples in the radio's stream.
    has_global_index = any("core:global_index" in capture for capture in captures)
    dataset = Dataset(
        store,
        name,
        *_layout(fields),
        runs=_runs(offset, captures, firsts),
        clock="core:global_index" if has_global_index else "core:offset" if offset else "",
        start_time=_timestamp(captures[0].get("core:datetime")) if captures else None,
        fields={key: c[key] for c in captures[:1] for key in c.keys() & {"core:frequency"}}
        | fields,
        warnings=extension_warnings(fields),
    )
    # For each capture that has a header to skip: its size, and the bytes of samples before it.
    headers = tuple(
        (skip, first * dataset.row_bytes)
        for capture, first in zip(captures, firsts, strict=True)
        if (skip := _count(capture, "core:header_bytes"))
    )
    return _with_sample_count(dataclasses.replace(dataset, headers=headers), max(firsts, default=0))


def sigmf_dataset(store: Store, meta_name: str) -> Dataset:
    meta = read_json(store, meta_name)
    meta = meta if isinstance(meta, dict) else {}
    fields, captures = meta.get("global"), as_list(meta.get("captures", []))
    has_captures = isinstance(captures, list) and all(isinstance(c, dict) for c in captures)
    try:
        if not (isinstance(fields, dict) and has_captures):
            raise ValueError("it is not SigMF: it needs an object 'global' and a list 'captures'")
        wanted = meta_name[: -len("meta")] + "data"
        if "core:dataset" in fields:
            wanted = posixpath.join(
                posixpath.dirname(meta_name), require_inside(str(fields["core:dataset"]))
            )
        if (name := store.find(wanted)) is None:
            raise ValueError(f"its samples, {wanted}, are missing")
        return _from_metadata(store, name, fields, captures)
    except ValueError as error:
        raise ValueError(f"{meta_name}: {error}") from None
