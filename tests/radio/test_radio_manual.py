# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's table of radios has flags that work, and its reference has every result field."""

import re
import shlex

import pytest
from gnuradio.onebitmimo._cli import testbed
from gnuradio.onebitmimo._radio.testbed import results
from gnuradio.onebitmimo._radio.testbed.flags import RECEIVE, Flags

from support.commands import ROOT

RADIOS = ["B210", "X310", "N210", "Lime", "bladeRF", "Pluto", "HackRF", "RTL-SDR", "KrakenSDR"]


@pytest.mark.parametrize("name", RADIOS)
def test_the_flags_of_each_common_radio_are_accepted(name):
    guide = (ROOT / "docs/testbed.md").read_text()
    (row,) = re.findall(rf"^\| (?:USRP )?{name}.*", guide, re.M)
    line = " ".join(re.findall(r"`(.*?)`", row.split("|")[4]))
    words = shlex.split(f"{line} --sample-rate 2e6 --frequency 915e6")
    given = testbed.receive.make_context("receive", words.copy()).params
    assert not given["recording"]  # A stray word would be taken for a file.
    (radio,) = Flags(RECEIVE, {key: given[key] for key in RECEIVE}).radios
    assert radio.checked(1).device == words[1]


def test_the_reference_explains_every_field_of_the_results():
    pages = (ROOT / f"docs/reference/{name}.md" for name in ("radios", "results"))
    explained = set(re.findall(r"`(\w+)`", "".join(page.read_text() for page in pages)))
    assert {*results.Received.__annotations__, *results.Transmitted.__annotations__} <= explained
