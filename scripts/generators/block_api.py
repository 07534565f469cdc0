# SPDX-License-Identifier: GPL-3.0-or-later
"""What the code says of each block: its GRC definition, its constructor and its public methods."""

from pathlib import Path
from typing import Any, NamedTuple

import yaml
from gnuradio import onebitmimo
from gnuradio.onebitmimo import _native
from gnuradio.onebitmimo._methods import OPTIONS

from . import ROOT
from .python_signatures import Parameter, Source


def _definition(path: Path) -> Any:
    """A label may end in words for GRC's search, in parentheses. The help leaves those out."""
    definition = yaml.safe_load(path.read_text())
    return definition | {"label": definition["label"].partition(" (")[0]}


PATHS = {
    path.name.split(".")[0].split("onebitmimo_")[1]: path
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
DEFINITIONS: dict[str, Any] = {name: _definition(path) for name, path in PATHS.items()}

# Methods without a leading underscore that only GNU Radio's scheduler and this package call.
_INTERNAL = {"work", "guarded", "guarded_work", "start", "stop", "to_basic_block"}


class Function(NamedTuple):
    """`rest` is the name of the argument that takes any further keywords, or ""."""

    name: str
    positional: list[Parameter]
    keyword_only: list[Parameter]
    rest: str
    returns: str
    doc: str

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in (*self.positional, *self.keyword_only)}

    def arguments(self) -> list[str]:
        """The parts of the signature, with defaults and without types."""
        parts = [p.name + f"={p.default}" * bool(p.default) for p in self.parameters.values()]
        if self.keyword_only:
            parts.insert(len(self.positional), "*")
        return parts + [f"**{self.rest}"] * bool(self.rest)


def is_compiled(block: str) -> bool:
    return hasattr(_native, block)


def _function(source: Source) -> Function:
    parameters = source.parameters()
    rest = parameters.pop().name[2:] if parameters and parameters[-1].name[:2] == "**" else ""
    star = next((i for i, p in enumerate(parameters) if p.name == "*"), len(parameters))
    doc = " ".join(source.docstring().split())
    returns = source.returns() or "Any"
    return Function(source.node.name, parameters[:star], parameters[star + 1 :], rest, returns, doc)


def _functions(cls: type) -> dict[str, Function]:
    """The functions that a class defines, or inherits from a class of this package."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith(onebitmimo.__name__)]
    return {
        method.node.name: _function(method)
        for base in reversed(ours)
        for method in Source.of(base).functions()
    }


def constructor(block: str) -> Function:
    return _functions(getattr(onebitmimo, block))["__init__"]._replace(name=block, returns="")


def public_methods(cls: type) -> dict[str, Function]:
    return {
        name: function
        for name, function in sorted(_functions(cls).items())
        if not name.startswith("_") and name not in _INTERNAL
    }


def grc_parameters(block: str) -> dict[str, Any]:
    return {parameter["id"]: parameter for parameter in DEFINITIONS[block]["parameters"]}


def python_parameters(block: str) -> dict[str, Parameter]:
    """The constructor's arguments, and those of GRC that it passes on to another block.

    A constructor that passes keywords on names its last argument after that block: `**channel`.
    """
    function = constructor(block)
    found = function.parameters
    if function.rest in DEFINITIONS:
        inner = constructor(function.rest).parameters
        found |= {key: inner[key] for key in grc_parameters(block) if key not in found}
    if function.rest == "options":
        options = (key for key in grc_parameters(block) if key in OPTIONS)
        found |= {key: Parameter(key, "ArrayLike | None", "None") for key in options}
    if function.rest:
        found[function.rest] = Parameter(f"**{function.rest}", "", "")
    return found
