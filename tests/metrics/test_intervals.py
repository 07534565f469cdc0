# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the 95% interval holds the true rate, on links whose errors sit in a few frames."""

import warnings

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._scenario.resolution import resolve
from gnuradio.onebitmimo._simulation.runner.rare_frames import fraction_of_needed_frames
from gnuradio.onebitmimo._simulation.runner.run_warnings import result_warnings
from gnuradio.onebitmimo._simulation.runner.tally import Tally
from gnuradio.onebitmimo._simulation.sweeps.plan import StopRule
from gnuradio.onebitmimo._simulation.sweeps.point import Point

LENGTHS = (20, 50, 200, 1000)
HEAVY_TAILED = {
    "32 x 2": {"antennas": 32, "users": 2, "snr_db": 5},
    "rician 400 x 4": {"users": 4, "channel": "rician", "data": 300},
}
MORE_HEAVY_TAILED = {
    "rician 400 x 4, 0 dB": {"users": 4, "snr_db": 0, "channel": "rician"},
    "rician 64 x 2": {"antennas": 64, "users": 2, "snr_db": 0, "channel": "rician"},
    "16 x 2": {"antennas": 16, "users": 2, "snr_db": 10},
    "16 x 1": {"antennas": 16, "users": 1, "snr_db": 10},
    "32 x 3": {"antennas": 32, "users": 3, "snr_db": 10},
    "4 x 2, unquantized": {"antennas": 4, "users": 2, "snr_db": 15, "adc_bits": "none"},
    "scattering 64 x 4": {"antennas": 64, "users": 4, "snr_db": 5, "channel": "local_scattering"},
}
ORDINARY = {
    "64 x 8": {"antennas": 64, "users": 8, "snr_db": 0, "data": 300},
    "400 x 20, 0 dB": {"snr_db": 0, "data": 300},
}


def errors_by_frame(s, frames):
    format, signs = ob.frame_format(s.users, data=s.data), s.adc_bits == 1
    graph, probe, rates = gr.top_block(), ob.error_probe(format, window=1), blocks.vector_sink_f()
    graph.connect(
        ob.user_source(format, frames=frames),
        ob.channel(format, s.antennas, s.snr_db, model=s.channel, packed=signs),
        ob.receiver(format, s.antennas, adc_bits=1 if signs else None, packed=signs),
        probe,
        blocks.null_sink(4),
    )
    graph.connect((probe, 1), rates)
    graph.run()
    return np.rint(np.array(rates.data()) * s.data * s.users)


def sums_of(errors, n):
    """The seven sums of an error_tally, for frames of n trials with these counts of errors."""
    frames, total = len(errors), errors.sum()
    sums = [frames * n**2, n * total, np.sum(errors**2), np.sum(errors**3)]
    return [frames, frames * n, int(total), *sums]


def tally_of(s, errors):
    return Tally(symbols=sums_of(errors, s.data * s.users))


def outcomes(link, pool_size):
    """For runs resampled from a long one: the fractions that cover, that warn, and either."""
    s, rng = resolve(link | {"frames": 20_000}), np.random.default_rng(0)
    pool = errors_by_frame(s, pool_size)

    def stopped(rule):
        point = Point(s, rule)
        while not point.finished:
            point.tally += tally_of(s, rng.choice(pool, point.batch_size(point.tally.frames)))
        return point.tally

    runs = {n: [tally_of(s, rng.choice(pool, n)) for _ in range(1000)] for n in LENGTHS}
    runs["min_errors"] = [stopped(StopRule(min_errors=100)) for _ in range(300)]
    runs["precision"] = [stopped(StopRule(precision=0.3)) for _ in range(300)]
    found, truth = {}, pool.mean() / (s.data * s.users)
    for name, tallies in runs.items():
        low, high = np.transpose([tally.symbol_tally.interval() for tally in tallies])
        covers = (low <= truth) & (truth <= high)
        warns = np.array([fraction_of_needed_frames(s, tally) < 1 for tally in tallies])
        found[name] = (covers.mean(), warns.mean(), np.mean(covers | warns))
    print(link, {name: np.round(fractions, 2).tolist() for name, fractions in found.items()})
    return found


@pytest.mark.parametrize(
    ("name", "pool_size"),
    [
        *(pytest.param(name, 15_000, marks=pytest.mark.slow) for name in HEAVY_TAILED),
        *(
            pytest.param(name, 60_000, marks=pytest.mark.exhaustive)
            for name in HEAVY_TAILED | MORE_HEAVY_TAILED
        ),
    ],
)
def test_nine_runs_in_ten_cover_the_true_rate_or_warn(name, pool_size):
    found = outcomes((HEAVY_TAILED | MORE_HEAVY_TAILED)[name], pool_size)
    assert min(either for _, _, either in found.values()) >= 0.9
    assert min(found[run][0] for run in (1000, "min_errors", "precision")) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_runs_cover_without_a_warning(name):
    for covers, warns, _ in outcomes(ORDINARY[name], 3000).values():
        assert covers >= 0.92
        assert warns == 0


def test_a_run_warns_once_and_a_stop_rule_continues():
    link = HEAVY_TAILED["32 x 2"] | {"seed": 1}
    with pytest.warns(UserWarning, match="more frames are needed") as caught:
        early = ob.simulate(**link, frames=64)
    assert len(caught) == 1
    assert early["symbol_errors"] >= 10
    assert ob.sweep(**link, min_errors=10, workers=1)[0]["frames"] > 64
    with pytest.warns(UserWarning, match=r"needed at point 1 \(snr_db=5.0\):"):
        ob.sweep(**link | {"snr_db": [-10, 5]}, frames=64, workers=1)


def test_a_short_rician_run_warns_of_unseen_angular_collisions():
    link = {"users": 4, "snr_db": 0, "channel": "rician", "data": 100}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert ob.simulate(**link, frames=5)["symbol_errors"] == 0
    assert ["more frames" in str(warning.message) for warning in caught] == [True]


@pytest.mark.parametrize(("frames", "max_warned"), [(10, 1), (50, 1), (2000, 0)])
def test_coded_ber_covers_or_warns_when_errors_come_by_code_word(frames, max_warned):
    """A word has a burst of 5 errors with the probability 0.03, and 150 errors with 0.01."""
    s, rng, bits = resolve({"code": "conv-1/2"}), np.random.default_rng(0), 500
    sizes, odds = np.array([0.0, 5, 150]), [0.96, 0.03, 0.01]
    covers, warns = np.zeros((2, 100), bool)
    for run in range(100):
        errors = rng.choice(sizes, (frames, 2), p=odds)
        tally = Tally(
            symbols=sums_of(np.full(frames, 30.0), 2 * bits),
            coded_bits=sums_of(errors.sum(axis=1), 2 * bits),
            blocks=sums_of((errors > 0).sum(axis=1), 2),
        )
        low, high = tally.fields()["coded_ber_interval"]
        covers[run] = low <= sizes @ odds / bits <= high
        warns[run] = any("for coded_ber" in text for text in result_warnings([("", s, tally)]))
    assert np.mean(covers | warns) >= 0.92
    assert warns.mean() <= max_warned
