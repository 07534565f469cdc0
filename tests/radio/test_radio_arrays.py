# SPDX-License-Identifier: GPL-3.0-or-later
"""Several radios are one array: their channels in order, their losses and failures by name."""

import json
import sys

import click
import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._cli import testbed
from gnuradio.onebitmimo._radio.devices import array
from gnuradio.onebitmimo._radio.devices.settings import Size
from gnuradio.onebitmimo._radio.testbed.flags import RECEIVE, Flags

from support.commands import execute
from support.mock_radio import RECEIVE_TIMEOUT_SECONDS, Bench

RECORD = f"record --out r --timeout {RECEIVE_TIMEOUT_SECONDS}"


def neighbour(bench, kind=None):
    """A second radio, with files of its own."""
    (folder := bench.folder / "second").mkdir()
    return Bench(kind or bench.kind, folder, bench.env)


def before(other, driver_args="", channels=2):
    """The flag of a radio that precedes the bench's own."""
    return f"--{other.kind} {other.device(driver_args, channels)}"


def test_radios_are_recorded_side_by_side_with_the_gaps_of_each(bench):
    first = neighbour(bench)
    early, late = first.put_on_air(60_000, 3), bench.put_on_air(70_000, 2)
    flags = "--channels 4,0,2 --duration 0.05 --clock-source internal,external --json"
    done = bench.run(
        f"{RECORD} {flags} {before(first, channels=3)}",
        "start_lag=700 overflow_at=20700 overflow_size=300",
    )
    result, recorded = json.loads(done.stdout), bench.recorded(3)
    assert np.array_equal(recorded[:, 1:], early[:50_000, [0, 2]])
    # gr-uhd also discards the samples of the call that reports the overflow.
    (gap,) = result["radios"][1]["gaps"]
    assert gap["sample"] + gap["lost"] == 20_300
    kept = np.delete(late[700:, 1], np.s_[gap["sample"] : 20_300])
    assert np.array_equal(recorded[:, 0], kept[:50_000])
    assert f"radio 1 ({result['radios'][1]['device']}) lost {gap['lost']:,} samples" in done.stderr

    assert [(r["antennas"], r["channels"]) for r in result["radios"]] == [
        ([1, 2], [0, 2]),
        ([0], [1]),
    ]
    sources = [radio.events()["clock_source"] for radio in (first, bench)]
    assert result["clock_source"] == sources == ["internal", "external"]
    meta = json.loads((bench.folder / "r.sigmf-meta").read_text())
    assert meta["global"]["onebitmimo:radios"] == result["radios"]
    assert len(meta["captures"]) == 1 and not result["radios"][0]["gaps"]


@pytest.mark.slow
def test_python_receives_from_radios_of_both_kinds_in_the_order_given(uhd_bench):
    second = neighbour(uhd_bench, "soapy")
    link = {"users": 2, "pilots": 64, "data": 400}
    ob.record(uhd_bench.folder / "r", antennas=8, snr_db=20, frames=5, dead_antennas=[6], **link)
    uhd_bench.recorded(8)[:, :5].tofile(uhd_bench.air)
    uhd_bench.recorded(8)[:, 5:].tofile(second.air)
    link |= {"uhd": [uhd_bench.device(channels=5)], "soapy": second.device(channels=3)}
    link |= {"antennas": 8, "frames": 4, "sample_rate": 1e6, "frequency": 1e9, "timeout": 1000}
    code = f"import json, gnuradio.onebitmimo as ob; print(json.dumps(ob.receive(**{link!r})))"
    done = execute([*uhd_bench.prefix, sys.executable, "-c", code], uhd_bench.env)
    result = json.loads(done.stdout.splitlines()[-1])
    assert result["frames"] >= 4 and result["ser"] < 0.1
    assert (np.argmin(result["antenna_level_db"]), result["bandwidth"]) == (6, 1e6)


def test_usrps_that_share_a_pulse_start_on_it(uhd_bench):
    first = neighbour(uhd_bench)
    first.put_on_air(1000, 1), uhd_bench.put_on_air(1000)
    line = f"{RECORD} --overwrite --antennas 3 --duration 1e-3 --time-source external"
    for _ in range(5):  # A loaded machine may miss the agreed time.
        uhd_bench.run(f"{line} {before(first, 'pps_phase=0.3', 1)}", "pps_phase=0.3")
        (one,), (other,) = (radio.settings("first_sample") for radio in (first, uhd_bench))
        if abs(one - other) < 1e-5:
            break
    assert (one % 1, other - one) == pytest.approx((0.3, 0), abs=1e-5)


@pytest.mark.slow
def test_a_radio_that_dies_is_named_and_the_others_are_closed(bench):
    first = neighbour(bench, "soapy")
    first.put_on_air(80_000), bench.put_on_air(80_000)
    done = bench.run(f"{RECORD} --antennas 4 {before(first)}", "fail_after=50000", status=1)
    assert "fail_after=50000) failed after 50,000 samples: " in done.stderr
    assert "the cable is out" in done.stderr and done.stderr.count("failed after") == 1
    assert len(bench.recorded(4)) == 50_000
    assert "closed" in first.events()


@pytest.mark.slow
def test_a_radio_that_does_not_start_is_named_and_the_others_are_closed(soapy_bench):
    first = neighbour(soapy_bench)
    done = soapy_bench.run(f"{RECORD} --antennas 4 {before(first)}", "fail_start=1", status=1)
    assert "fail_start=1) did not start: the bus cannot" in done.stderr
    assert "closed" in first.events()


@pytest.mark.slow
def test_a_radio_that_stalls_is_named_and_does_not_hold_up_the_others(soapy_bench):
    first = neighbour(soapy_bench)
    first.put_on_air(2_000_000), soapy_bench.put_on_air(1000)  # More than the pipe holds.
    done = soapy_bench.run(f"{RECORD} --antennas 4 {before(first)}")
    assert f"Warning: radio 1 ({soapy_bench.device()}) went quiet after 1,000" in done.stderr
    assert first.settings("file_ended") == (2_000_000,)


@pytest.mark.slow
def test_radios_whose_rates_differ_are_refused(soapy_bench):
    line = f"{RECORD} --antennas 4 --sample-rate 1.92e6 {before(neighbour(soapy_bench))}"
    assert "at 1923076.92308, so" in soapy_bench.run(line, "master=100e6", status=2).stderr


def sizes(*channels):
    return [Size(count, boards=count // 2) for count in channels]


def test_antennas_are_all_channels_or_equal_shares():
    assert array.default_channels(sizes(1, 4), 5) == [0, 1, 2, 3, 4]
    assert array.default_channels(sizes(2, 4, 2), 3) == [0, 2, 6]
    for antennas, reason in [(3, "cannot be taken equally"), (4, "equally"), (6, "exceeds")]:
        with pytest.raises(ValueError, match=reason):
            array.default_channels(sizes(1, 4), antennas)


def test_channels_must_exist_and_use_every_radio():
    with pytest.raises(ValueError, match=r"no channel of radio 1.* 2 to 3"):
        array.divide_channels(sizes(2, 2), [0, 1])
    with pytest.raises(ValueError, match=r"exceeds the radios' 2 \+ 2"):
        array.divide_channels(sizes(2, 2), [0, 4])


def test_sources_are_for_all_or_each_radio_or_each_board():
    for given, shares in [("a", ["a", "a"]), ("ab", ["a", "b"]), ("abc", ["ab", "c"])]:
        parts = array.divide_sources("clock_source", tuple(given), sizes(4, 2))
        assert list(map("".join, parts)) == shares
    with pytest.raises(ValueError, match="4 sources for 2 radios with 3 boards"):
        array.divide_sources("clock_source", tuple("abcd"), sizes(4, 2))


def test_radios_that_cannot_be_told_apart_or_used_are_refused(tmp_path):
    one, other = "driver=onebitmimo_absent,serial=1", "driver=onebitmimo_absent,serial=2"
    tuning = {"sample_rate": 1e6, "frequency": 1e9}
    with pytest.raises(ValueError, match="given twice"):
        ob.record(tmp_path / "r", soapy=[one, one], antennas=2, **tuning)
    with pytest.raises(ValueError, match=r"takes one radio.*serial=1.*serial=2"):
        ob.transmit(soapy=[one, other], **tuning)


def test_a_command_keeps_its_radios_in_order_or_refuses_them():
    def radios(line):
        given = testbed.receive.make_context("receive", line.split()).params
        flags = Flags(RECEIVE, {key: value for key, value in given.items() if key in RECEIVE})
        return [(radio.soapy, radio.uhd) for radio in flags.radios]

    assert radios("--uhd a --uhd b --soapy c") == [(None, "a"), (None, "b"), ("c", None)]
    assert radios("--soapy c --uhd a") == [("c", None), (None, "a")]
    with pytest.raises(click.UsageError, match="alternate"):
        radios("--soapy c --uhd a --soapy d")
    with pytest.warns(UserWarning, match="--gain-db holds for all radios"):
        radios("--soapy c --gain-db 1 --soapy d --gain-db 2")
