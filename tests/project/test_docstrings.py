# SPDX-License-Identifier: GPL-3.0-or-later
"""Every public Python name is in the reference, with all its parameters and a working example."""

import dataclasses
import doctest
import inspect
import operator
import re

import pytest
from gnuradio import onebitmimo as ob

from support.commands import ROOT

REFERENCE = ROOT / "docs/reference"
PUBLIC = {name: getattr(ob, name) for name in ob.__all__ if name not in ("__version__", "grc")}
PUBLIC |= {f"theory.{name}": getattr(ob.theory, name) for name in ob.theory.__all__}
HEADINGS = re.findall(r"^####? (\S+)$", (REFERENCE / "python.md").read_text(), re.M)


def is_written_in_python(value):
    return inspect.isfunction(value) or (
        inspect.isclass(value) and inspect.isfunction(value.__init__)
    )


def written_in_python(names):
    values = {name: operator.attrgetter(name)(ob) for name in names}
    return {name: value for name, value in values.items() if is_written_in_python(value)}


WITH_METHODS = written_in_python(HEADINGS)
WITH_EXAMPLES = {"onebitmimo": ob} | {n: v for n, v in WITH_METHODS.items() if n in PUBLIC}


def entries(value, section):
    """The names that a section of a docstring explains, without their stars."""
    body = re.search(rf"^{section}:\n((?:    .*\n?)+)", inspect.getdoc(value), re.M)
    return re.findall(r"^    \**(\w+): \S", body[1], re.M) if body else []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_in_the_reference(name):
    is_block = re.search(
        rf"^`?(onebitmimo\.)?{name}\(", (REFERENCE / "blocks.md").read_text(), re.M
    )
    assert name in HEADINGS or (is_block and inspect.isclass(PUBLIC[name]))


@pytest.mark.parametrize("name", WITH_METHODS)
def test_the_docstring_explains_each_parameter_and_no_other(name):
    value = WITH_METHODS[name]
    parameters = [p for p in inspect.signature(value).parameters if p != "self"]
    explained = entries(value, "Attributes" if dataclasses.is_dataclass(value) else "Args")
    keywords = keywords_of(value)
    assert [
        entry for entry in explained if entry in parameters or entry not in keywords
    ] == parameters
    if listed := entries(value, "Keyword Args"):
        assert {*listed, *explained} - {*parameters} == keywords


def keywords_of(function):
    """The keys of the TypedDict behind **keywords, which Python 3.10 has only in the source."""
    unpacked = re.search(r"\*\*\w+: Unpack\[(\w+)\]", inspect.getsource(function))
    return set(function.__globals__[unpacked[1]].__annotations__) if unpacked else set()


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name].__doc__, {}, name, None, 0)
    report = []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert attempted, "the docstring has no example"
    assert not failed, "".join(report)
