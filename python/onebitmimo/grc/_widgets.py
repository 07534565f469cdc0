# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the blocks that the widgets of a GRC flowgraph have changed.

This module's blocks learn of a change through change(). Any other block is called directly by the
setter that GRC generates for a variable, so that setter's code tells which blocks it changes.
"""

import dis
import functools
import inspect
import itertools
import traceback
from collections.abc import Iterator
from typing import Any

from . import _notices as notices

# GRC names a variable's widget _NAME_PART, with one of these parts, or gives it the name itself.
_WIDGET_PARTS = ("win", "tool_bar", "group_box", "check_box", "push_button")
_ATTRIBUTE_ACCESSES = ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR")


def _accesses(function: Any) -> Iterator[tuple[str, str | None]]:
    """(a, b) for each `self.a.b` in the function, and (a, None) for each `self.a` alone."""
    steps = [step for step in dis.get_instructions(function) if step.opname != "EXTENDED_ARG"]
    for load, first, second in zip(steps, steps[1:], steps[2:], strict=False):
        # Python may load two local names in one step.
        name = load.argval[-1] if load.opname.count("LOAD_FAST") == 2 else load.argval
        if name == "self" and first.opname in _ATTRIBUTE_ACCESSES:
            yield first.argval, second.argval if second.opname in _ATTRIBUTE_ACCESSES else None


def _blocks_called(graph: Any, setter: str) -> Iterator[Any]:
    """The blocks that a setter changes, also through other variables and hierarchical blocks."""
    for name, member in _accesses(getattr(type(graph), setter)):
        target = vars(graph).get(name)
        if name != setter and name.startswith("set_") and hasattr(type(graph), name):
            yield from _blocks_called(graph, name)
        elif member and _is_generated_setter(target, member):
            yield from _blocks_called(target, member)
        elif member and hasattr(target, "to_basic_block"):
            yield target


def variables_set_with(graph: Any, variable: str) -> set[str]:
    """The variable, and those that are computed from it."""
    called = {name for name, _ in _accesses(getattr(type(graph), f"set_{variable}"))}
    setters = (name for name in called if name.startswith("set_") and hasattr(type(graph), name))
    others = {name.removeprefix("set_") for name in setters} - {variable}
    return {variable}.union(*(variables_set_with(graph, other) for other in others))


def _is_generated_setter(block: Any, method: str) -> bool:
    """GRC writes get_NAME and set_NAME for each attribute NAME of a hierarchical block."""
    name = method.removeprefix("set_")
    return (
        notices.is_container(block)
        and name in vars(block)
        and all(hasattr(type(block), f"{verb}_{name}") for verb in ("get", "set"))
    )


def widgets_of(graph: Any, variable: str) -> list[Any]:
    """The Qt widgets that control a variable of the flowgraph, which is being constructed."""
    named = vars(graph).copy()
    # Some widgets are only local names.
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        if frame.f_code.co_name == "__init__" and frame.f_locals.get("self") is graph:
            named = dict(frame.f_locals) | named
    names = [variable, *(f"_{variable}_{part}" for part in _WIDGET_PARTS)]
    return [named[name] for name in names if hasattr(named.get(name), "hide")]


@functools.cache
def _controlled_variables(kind: type) -> list[str]:
    """The variables whose setters the constructor gives away, as such or in a lambda.

    A label is given no setter, and a Function Probe calls its setter in a named function.
    """
    found: set[str] = set()
    for base in kind.__mro__:
        if code := getattr(vars(base).get("__init__"), "__code__", None):
            lambdas = (c for c in code.co_consts if getattr(c, "co_name", "") == "<lambda>")
            found |= {name for one in (code, *lambdas) for name, _ in _accesses(one)}
    setters = (name for name in found if name.startswith("set_") and hasattr(kind, name))
    return sorted(name.removeprefix("set_") for name in setters)


def widget_variables(graph: Any) -> Iterator[tuple[Any, str]]:
    """Each variable that a widget controls, with the flowgraph or hier block that has it."""
    attributes = vars(graph).copy()
    kind: type = type(graph)
    yield from ((graph, name) for name in _controlled_variables(kind) if name in attributes)
    for name, value in attributes.items():
        if name[0] != "_" and notices.is_container(value):
            yield from widget_variables(value)


class Widgets:
    def __init__(self) -> None:
        self._values: dict[tuple[int, str], str] = {}

    def poll(self, graph: Any) -> tuple[bool, list[Any]]:
        """Whether a widget has a new value since the last call, and the blocks that it changed."""
        called = []
        for owner, name in widget_variables(graph):
            key, value = (id(owner), name), repr(getattr(owner, name))
            if self._values.setdefault(key, value) != value:
                self._values[key] = value
                called.append(_blocks_called(owner, f"set_{name}"))
        return bool(called), list(itertools.chain(*called))
