# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the layout of a file from GNU Radio's File Meta Sink, with inline or detached headers."""

import dataclasses
import itertools
import os
from fractions import Fraction

from .dataset import MAX_CHANNELS, Dataset
from .datatypes import Datatype
from .file_meta_header import Header, Item, begins_with_header, read_headers
from .storage import Folder

_DETACHED = ".hdr"
# For the rounding of the headers' times: in segments, and relative to the rate. Larger values could
# take a gap for a resampling ratio.
_SPACING_TOLERANCE, _RATIO_TOLERANCE = 1e-6, 1e-9


def _locate(path: str) -> tuple[str, str] | None:
    """The files that hold the samples and the headers."""
    for headers in filter(os.path.isfile, (path, path + _DETACHED)):
        with open(headers, "rb") as stream:
            if begins_with_header(stream):
                return headers.removesuffix(_DETACHED), headers
    return None


def _layout(name: str, item: Item, given: Datatype | None) -> tuple[Datatype, int, list[str]]:
    """The datatype, the number of channels, and warnings. `given` is the user's datatype."""
    declared, warnings = Datatype(item.dtype), []
    is_whole = item.size % declared.sample_bytes == 0
    if item.is_complex and not is_whole:
        raise ValueError(f"its header is damaged: no complex {item.dtype} has {item.size} bytes")
    if given and item.is_complex and given != declared:
        warnings.append(f"{name} says that it holds complex {item.dtype}; using the given datatype")
    elif not given and not item.is_complex:
        # GRC has no complex integers, so they reach the sink as integers that alternate.
        if item.dtype.kind == "f":
            raise ValueError(
                "it holds real samples, and the receiver needs I and Q: if those alternate, "
                f"give the datatype cf{8 * item.dtype.itemsize}_le"
            )
        warnings.append(f"{name} holds real {item.dtype}, which is read as interleaved I and Q")
    datatype = given or declared
    channels, remainder = divmod(item.size, datatype.sample_bytes)
    if channels and remainder:
        raise ValueError(f"its items of {item.size} bytes are no whole number of complex samples")
    if channels > MAX_CHANNELS:
        raise ValueError(f"it has {channels} channels, and the limit is {MAX_CHANNELS}")
    return datatype, channels or 1, warnings


def _seconds(header: Header) -> Fraction | None:
    """The header's rx_time, exactly, or None if it is invalid."""
    whole, fraction = header.time
    return whole + Fraction(fraction) if 0 <= fraction < 2**64 else None


def _item_rate(headers: list[Header]) -> Fraction:
    """The items a second.

    Without tags, rx_rate lacks the sink's relative rate. That factor is recovered from evenly
    spaced times, if it is a whole number or the inverse of one.
    """
    rate, times = Fraction(headers[0].rate), [_seconds(header) for header in headers]
    lengths = {header.payload // header.item.size for header in headers[:-1]}
    has_equal_segments = len(times) > 2 and len(lengths) == 1 and all(lengths)
    if rate and has_equal_segments and times[0] == 0 and times[1]:
        factor = min(lengths) / times[1] / rate
        is_uniform = all(
            t is not None and abs(t / times[1] - i) < _SPACING_TOLERANCE
            for i, t in enumerate(times)
        )
        whole = round(factor) if factor >= 1 else Fraction(1, round(1 / factor))
        if is_uniform and abs(factor / whole - 1) < _RATIO_TOLERANCE and whole < 2**32:
            return rate * whole
    return rate


def _runs(headers: list[Header], rate: Fraction, row_bytes: int) -> tuple[tuple[int, int], ...]:
    """Where each unbroken run begins, in the file and in the radio's stream.

    At a tag of another key, the sink repeats the last time, and counts on from that stale time. So
    a time marks a gap only if it neither equals the last time nor follows from it.
    """
    firsts = itertools.accumulate((header.payload for header in headers), initial=0)
    marks = [
        (Fraction(first, row_bytes), seconds * rate)
        for first, seconds in zip(firsts, map(_seconds, headers), strict=False)
        if seconds is not None
    ]
    if not (marks and rate):
        return ((0, 0),)
    origin = marks[0][1] - marks[0][0]
    start = round(origin)
    runs = {0: start}
    for (last_first, last_index), (first, index) in itertools.pairwise(marks):
        if round(index - last_index) and round(index - last_index - (first - last_first)):
            runs[int(first)] = start + int(first) + round(index - origin - first)
    return tuple(runs.items())


def _dataset(name: str, headers_name: str, given: Datatype | None) -> Dataset:
    store, inline = Folder(), name == headers_name
    with store.open(headers_name) as stream:
        headers = list(read_headers(stream, store.size(headers_name), inline=inline))
    if len({header.item for header in headers}) > 1:
        raise ValueError("its headers are damaged: they differ in the type or size of the items")
    datatype, antennas, warnings = _layout(name, headers[0].item, given)
    if len(rates := {header.rate for header in headers}) > 1:
        warnings.append(
            f"the rx_rate of {name} varies from {min(rates):g} to {max(rates):g}, "
            "and it is played as if it did not"
        )

    *firsts, claimed = itertools.accumulate((header.payload for header in headers), initial=0)
    skips = [(h.length, first) for h, first in zip(headers, firsts, strict=True) if inline]
    payload = max(firsts[-1] * inline, store.size(name) - sum(skip for skip, _ in skips))
    if inline and headers[-1].payload:  # All that can follow is a piece of the next header.
        payload = min(payload, claimed)
    if payload < claimed:
        warnings.append(f"{name} is cut off: it has {payload} of {claimed} bytes of samples")

    dataset = Dataset(store, name, datatype, antennas, headers=tuple(skips), clock="rx_time")
    rate = _item_rate(headers) * headers[0].item.size / dataset.row_bytes
    return dataclasses.replace(
        dataset,
        runs=_runs(headers, rate if len(rates) == 1 else Fraction(0), dataset.row_bytes),
        fields={"core:sample_rate": float(rate)} if rate else {},
        warnings=tuple(warnings),
    ).with_payload(payload)


def file_meta_dataset(path: str, datatype: Datatype | None) -> Dataset | None:
    """None if no File Meta Sink wrote it. `path` may also be that of the detached headers."""
    if not (names := _locate(path)):
        return None
    try:
        return _dataset(*names, datatype)
    except ValueError as error:
        problem = f"{names[1]}: {error}"
    if not datatype or names[0] == names[1]:
        raise ValueError(problem)
    warning = f"{problem}; its samples are read as a raw file"
    return Dataset(Folder(), names[0], datatype, 1, warnings=(warning,))
