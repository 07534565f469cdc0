# SPDX-License-Identifier: GPL-3.0-or-later
"""What the code says of each block: its GRC definition, its constructor and its public methods.

Signatures are read from source files, and from the stored stubs for compiled classes. Those that
Python reports at run time differ between versions of Python and of pybind11.
"""

import ast
import functools
import inspect
import re
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from gnuradio import onebitmimo
from gnuradio.onebitmimo import _native

from . import ROOT

PATHS = {
    path.name.split(".")[0].split("onebitmimo_")[1]: path
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
DEFINITIONS: dict[str, Any] = {name: yaml.safe_load(p.read_text()) for name, p in PATHS.items()}

# Methods without a leading underscore that only GNU Radio's scheduler and this package call.
_INTERNAL = {"work", "guarded", "guarded_work", "start", "stop", "to_basic_block"}


class Parameter(NamedTuple):
    """An argument as it is written in code. A required one has the default ""."""

    name: str
    type: str
    default: str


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


def source_of(cls: type) -> Path:
    if cls.__module__ == _native.__name__:
        return ROOT / "python/onebitmimo/_native.pyi"
    return Path(inspect.getfile(cls)).resolve()


@functools.cache
def _classes_in(path: Path) -> dict[str, ast.ClassDef]:
    body = ast.parse(path.read_text()).body
    return {node.name: node for node in body if isinstance(node, ast.ClassDef)}


def _type(annotation: ast.expr | None) -> str:
    """An annotation without the names of modules, and with the package's aliases spelled out."""
    text = re.sub(r"\b(\w+\.)+(?=\w)", "", ast.unparse(annotation) if annotation else "")
    return text.replace("PathText", "str | PathLike")


def _parameter(argument: ast.arg, default: ast.expr | None) -> Parameter:
    text = ast.unparse(default).replace("'", '"') if default else ""
    return Parameter(argument.arg, _type(argument.annotation), text)


def _function(node: ast.FunctionDef) -> Function:
    given = node.args
    positional = [argument for argument in given.args if argument.arg != "self"]
    defaults = [*[None] * (len(positional) - len(given.defaults)), *given.defaults]
    return Function(
        node.name,
        list(map(_parameter, positional, defaults)),
        list(map(_parameter, given.kwonlyargs, given.kw_defaults)),
        given.kwarg.arg if given.kwarg else "",
        _type(node.returns),
        " ".join((ast.get_docstring(node) or "").split()),
    )


def _functions(cls: type) -> dict[str, Function]:
    """The functions that a class defines, or inherits from a class of this package."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith(onebitmimo.__name__)]
    return {
        node.name: _function(node)
        for base in reversed(ours)
        for node in _classes_in(source_of(base))[base.__name__].body
        if isinstance(node, ast.FunctionDef)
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
    if function.rest:
        found[function.rest] = Parameter(f"**{function.rest}", "", "")
    return found
