# SPDX-License-Identifier: GPL-3.0-or-later
"""The block reference and help() agree with the blocks as they can really be called."""

import inspect
import re

import pytest
from gnuradio import onebitmimo as ob

from support.commands import ROOT
from support.surface import arguments_of, surface

PAGE = (ROOT / "docs/reference/blocks.md").read_text()
# Each block's part of the page, under the name in its signature.
SECTIONS = {
    found[1]: section
    for section in PAGE.split("\n### ")
    if (found := re.search(r"^```text\n(\w+)\(", section, re.M))
}
COMPILED = [name for name in SECTIONS if not inspect.isfunction(getattr(ob, name).__init__)]
REQUIRED = {"format": ob.frame_format(2), "antennas": 4, "adc_bits": 3, "rms": 1.0}


def parsed(arguments):
    return inspect.signature(eval(f"lambda {arguments}: None")).parameters


def signature_on_page(name):
    return parsed(
        re.search(rf"^{name}\((.*?)\)\n```", SECTIONS[name], re.M | re.S)[1].replace("\n", "")
    )


def real_signature(function):
    if inspect.isfunction(function):
        parameters = inspect.signature(function).parameters
    else:  # pybind11 puts the signature into the docstring. Its types may contain commas.
        line = re.search(r"\((.*)\) ->", function.__doc__)[1]
        while (shorter := re.sub(r"(?<=\w)\[[^][]*\]", "", line)) != line:
            line = shorter
        parameters = parsed(re.sub(r": [^,=]*", "", line))
    return {key: parameter for key, parameter in parameters.items() if key != "self"}


def comparable(parameters):
    return [
        (p.kind, "**" if p.kind is p.VAR_KEYWORD else p.name, p.default)
        for p in parameters.values()
    ]


def test_the_page_has_every_block_of_grc():
    paths = (ROOT / "grc").glob("*.block.yml")
    assert set(SECTIONS) == {re.search(r"onebitmimo_(\w+)", path.name)[1] for path in paths}


@pytest.mark.parametrize("name", SECTIONS)
def test_a_signature_has_the_constructors_order_defaults_and_keyword_only_arguments(name):
    real = real_signature(getattr(ob, name).__init__)
    assert comparable(signature_on_page(name)) == comparable(real)


@pytest.mark.parametrize("name", COMPILED)
def test_a_compiled_block_can_be_called_as_its_signature_says(name):
    """Its signature is only text in a docstring, so a call is the proof."""
    block, listed = getattr(ob, name), signature_on_page(name).values()
    values = {
        p.name: REQUIRED[p.name] if p.default is p.empty else p.default
        for p in listed
        if p.kind is not p.VAR_KEYWORD
    }
    if name == "uniform_quantizer":  # Only agc="frame" can do without a level.
        values["rms"] = 1
    if name == "rate_probe":
        values["format"] = ob.frame_format(modulation="gaussian")
    positional = [values[p.name] for p in listed if p.kind is p.POSITIONAL_OR_KEYWORD]
    block(**values)
    block(*positional)
    if len(values) > len(positional):
        with pytest.raises(TypeError):
            block(*list(values.values())[: len(positional) + 1])


@pytest.mark.filterwarnings("ignore:.*more frames are needed")
def test_each_public_method_has_a_row_with_its_signature_and_its_meaning():
    methods = re.findall(r"^python (\w+)\.(\w+)\(", "\n".join(surface()), re.M)
    shared = PAGE.partition("### Faults and counters")[2].partition("\n### ")[0]
    for name, method in methods:
        if name in SECTIONS:
            row = re.search(
                rf"^\| `{method}\((.*?)\)` \| `.*` \| \w", SECTIONS[name] + shared, re.M
            )
            assert row, (name, method)
            real = real_signature(getattr(getattr(ob, name), method))
            assert comparable(parsed(row[1])) == comparable(real), (name, method)


@pytest.mark.parametrize("name", SECTIONS)
def test_the_page_and_help_describe_each_argument(name):
    block = getattr(ob, name)
    text = inspect.getdoc(block)
    assert text.startswith(f"The {name} ")
    for argument in arguments_of(block.__init__):
        assert f"\n- {argument}: " in text
        assert f"\n| `{argument}` |" in SECTIONS[name]
