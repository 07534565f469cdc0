# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's variables before they are loaded, and the merging of those that form one array."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# These limits bound the memory and the time that a damaged or huge file can take.
MAX_VALUES = 2**26  # 1 GiB of complex doubles.
MAX_MEMBERS = 20_000  # Of one struct, cell array or group.
MAX_DEPTH = 16

_PART_NAMES = [("real", "imag"), ("real", "imaginary"), ("re", "im"), ("r", "i"), ("i", "q")]


class Variable(NamedTuple):
    """`kind` is "real", "complex", or else the reason why `load` must not be called."""

    shape: tuple[int, ...]
    kind: str
    load: Callable[[], NDArray[Any]] = lambda: np.empty(0)
    nested: bool = False  # It is inside a struct, a cell array or a group.
    matlab: bool = False  # MATLAB's users tend to put the frames last.
    labels: tuple[str, ...] = ()  # The file's names for the axes.

    @property
    def numeric(self) -> bool:
        return self.kind in ("real", "complex")


Members = Iterator[tuple[str, Variable]]


def kind_of(dtype: np.dtype[Any]) -> str:
    return "complex" if dtype.kind == "c" else "real" if dtype.kind in "iuf" else "not numbers"


def members_of(name: str, members: Members) -> dict[str, Variable]:
    """All that one top-level variable holds. A fault in it leaves the others readable."""
    found: dict[str, Variable] = {}
    try:
        for count, (key, variable) in enumerate(members):
            if count == MAX_MEMBERS:
                return {name: Variable((), f"more than {MAX_MEMBERS} members")}
            found[key] = variable._replace(nested=key != name)
    except Exception as error:  # Each library has its own errors for a damaged file.
        return {name: Variable((), f"cannot be read: {error}")}
    return found


def complex_from(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[np.complex64]:
    result = real.astype(np.complex64)
    result.imag = imaginary
    return result


def are_parts(real: str, imaginary: str) -> bool:
    """Whether these are usual names for a real and an imaginary part."""
    return (real.lower(), imaginary.lower()) in _PART_NAMES


def paired(real: Variable, imaginary: Variable) -> Variable | None:
    """One complex variable from its two parts, or None if they do not fit together."""
    if real.shape != imaginary.shape or {real.kind, imaginary.kind} != {"real"}:
        return None
    return real._replace(kind="complex", load=lambda: complex_from(real.load(), imaginary.load()))


def _imaginary_names(name: str) -> Iterator[str]:
    for real, imaginary in _PART_NAMES:
        for case in (str.lower, str.capitalize, str.upper):
            head, found, tail = name.rpartition(case(real))
            if found and (len(real) > 1 or not tail[:1].isalpha()):
                yield head + case(imaginary) + tail


def _stacked(members: list[Variable]) -> Variable:
    return Variable(
        (len(members), *members[0].shape),
        "complex" if any(member.kind == "complex" for member in members) else "real",
        lambda: np.stack([member.load() for member in members]),
        nested=True,
    )


def family_of(name: str) -> str:
    """The name with a colon for each index: h{:} for h{3}."""
    return re.sub(r"(?<=[{(])\d+(?=[})])", ":", name)


def merged_variables(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """The variables, but with h{:} for h{1}, h{2} and so on, and with re+im for re and im."""
    found = dict(variables)
    families: dict[str, list[str]] = {}
    for name, variable in variables.items():
        if variable.nested:
            families.setdefault(family_of(name), []).append(name)
    for family, names in families.items():
        members = [variables[name] for name in names]
        if len(names) > 1 and all(m.numeric and m.shape == members[0].shape for m in members):
            for name in names:
                del found[name]
            found[family] = _stacked(members)
    for name in list(found):
        for other in _imaginary_names(name):
            if name in found and other in found and (pair := paired(found[name], found[other])):
                del found[name], found[other]
                found[f"{name}+{other}"] = pair
    return found
