# SPDX-License-Identifier: GPL-3.0-or-later
"""The signatures of the Python package, read from its source text.

At run time an annotation such as ArrayLike expands differently in each version of NumPy. In the
source text it is the same everywhere, and short enough to read. Compiled classes are read from the
stored stubs, since their signatures differ between versions of pybind11.
"""

import ast
import dataclasses
import functools
import importlib.util
import re
from pathlib import Path
from typing import Any, NamedTuple

from . import ROOT

# Int and Float also allow NumPy's scalars, which a reader need not be told in each row.
_SIMPLIFIED = {"Int": "int", "Float": "float", "Method": "Callable", "Law": "tuple"}

Definition = ast.FunctionDef | ast.ClassDef


class Parameter(NamedTuple):
    name: str  # With its stars, like **options.
    type: str = ""
    default: str = ""


@functools.cache
def _tree(module: str) -> ast.Module:
    path = Path(ROOT, "python", *module.split(".")[1:])
    source = next(p for p in (path.with_suffix(".py"), path.with_suffix(".pyi")) if p.exists())
    return ast.parse(source.read_text())


def _lookup(module: str, name: str) -> tuple[str, ast.stmt] | None:
    """Follows a name through the package's own imports, to its module and its statement."""
    for node in reversed(_tree(module).body):  # The last of several overloads is the function.
        if isinstance(node, Definition) and node.name == name:
            return module, node
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
            return module, node
        if isinstance(node, ast.ImportFrom) and node.level and name in (a.name for a in node.names):
            relative = "." * node.level + (node.module or "")
            return _lookup(importlib.util.resolve_name(relative, module.rpartition(".")[0]), name)
    return None


def _typed_dict(module: str, name: str) -> dict[str, str] | None:
    """The types of a TypedDict's keys, with the inherited ones, or None for any other name."""
    if name == "TypedDict":
        return {}
    module, node = _lookup(module, name) or (module, None)
    if not isinstance(node, ast.ClassDef) or not node.bases:
        return None
    inherited = _typed_dict(module, ast.unparse(node.bases[0]))
    return None if inherited is None else inherited | Source(module, node).attributes()


def _readable(module: str, annotation: ast.expr | None) -> str:
    """An annotation with the package's private aliases written out, and no module names."""

    def expanded(word: re.Match[str]) -> str:
        name = word[0]
        if name in _SIMPLIFIED:
            return _SIMPLIFIED[name]
        if _typed_dict(module, name) is not None:
            return "dict"
        home, node = _lookup(module, name) or (module, None)
        return _readable(home, node.value) if isinstance(node, ast.Assign) else name

    text = re.sub(r"\w+\.(?=\w)", "", ast.unparse(annotation)) if annotation else ""
    return re.sub(r"\b[A-Z]\w+", expanded, text).replace("PathLike[str]", "PathLike")


def _default(value: ast.expr | None) -> str:
    return ast.unparse(value).replace("'", '"') if value else ""


@dataclasses.dataclass(frozen=True)
class Source:
    """The definition of a function, a method or a class."""

    module: str
    node: Definition

    @classmethod
    def of(cls, value: Any) -> "Source":
        found = _lookup(value.__module__, value.__name__)
        assert found and isinstance(found[1], Definition), value
        return cls(found[0], found[1])

    def _functions(self) -> list[ast.FunctionDef]:
        return [node for node in self.node.body if isinstance(node, ast.FunctionDef)]

    def functions(self) -> list["Source"]:
        """All the functions that a class defines."""
        return [Source(self.module, node) for node in self._functions()]

    def _called(self) -> ast.FunctionDef | None:
        """The function, or a class's constructor. Overloaded constructors serve only pickling."""
        if isinstance(self.node, ast.FunctionDef):
            return self.node
        plain = (node for node in self._functions() if not node.decorator_list)
        return next((node for node in plain if node.name == "__init__"), None)

    def docstring(self) -> str:
        return ast.get_docstring(self.node) or ""

    def is_called(self) -> bool:
        """False for a class whose objects only the package makes."""
        return self._called() is not None

    def parameters(self) -> list[Parameter]:
        """The parameters without self. A bare * precedes those that must be given by name."""
        if not (function := self._called()):
            return []
        arguments = function.args

        def parameter(arg: ast.arg, default: ast.expr | None, stars: str = "") -> Parameter:
            kind = _readable(self.module, arg.annotation)
            return Parameter(stars + arg.arg, kind, _default(default))

        required = [None] * (len(arguments.args) - len(arguments.defaults))
        found = list(map(parameter, arguments.args, [*required, *arguments.defaults]))
        if arguments.vararg:
            found.append(parameter(arguments.vararg, None, "*"))
        elif arguments.kwonlyargs:
            found.append(Parameter("*"))
        found += map(parameter, arguments.kwonlyargs, arguments.kw_defaults)
        if arguments.kwarg:
            found.append(Parameter(f"**{arguments.kwarg.arg}"))
        return [entry for entry in found if entry.name != "self"]

    def returns(self) -> str:
        """The type of the result, or "" if the signature says nothing of use."""
        returned = self.node.returns if isinstance(self.node, ast.FunctionDef) else None
        return "" if (kind := _readable(self.module, returned)) == "Any" else kind

    def keywords(self) -> dict[str, str]:
        """The types of the keywords behind `**name: Unpack[Keywords]`. All of them allow None."""
        function = self._called()
        if not function or not (rest := function.args.kwarg):
            return {}
        assert isinstance(rest.annotation, ast.Subscript), function.name
        types = _typed_dict(self.module, ast.unparse(rest.annotation.slice)) or {}
        return {name: kind.removesuffix(" | None") for name, kind in types.items()}

    def attributes(self) -> dict[str, str]:
        """The types of a class's fields, and of the attributes that its methods annotate."""
        return {
            ast.unparse(node.target).removeprefix("self."): _readable(self.module, node.annotation)
            for node in ast.walk(self.node)
            if isinstance(node, ast.AnnAssign)
        }

    def members(self, *, properties: bool) -> list["Source"]:
        """A class's public methods, or its properties. Those without a docstring are internal."""
        return [
            Source(self.module, node)
            for node in self._functions()
            if ast.get_docstring(node) and not node.name.startswith("_")
            if properties == ("property" in map(ast.unparse, node.decorator_list))
        ]
