# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors that model the quantizer: their formulas, error rates and robustness."""

import itertools

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from scipy import special

from support import numpy_model, reference
from support.commands import shared
from support.streams import run, source

DETECTORS = ["mrc", "zf", "bzf", "bmmse", "ep", "ml"]
SMALL = {"antennas": 32, "users": 4}


@pytest.mark.parametrize("row", reference.table("beyond"), ids=reference.name)
def test_link_is_as_good_as_the_reference(row):
    gamp = row["detector"] == "gamp"
    result = reference.simulate(row, detector="ep" if gamp else row["detector"])
    if gamp and int(row["users"]) <= 8:  # Full EP makes half of GAMP's errors there.
        min_ratio = 0.5
    elif row["modulation"] == "16qam" and not gamp:  # The table's outputs are not unbiased.
        min_ratio = 0.93
    else:
        reference.assert_agrees(row, result)
        return
    ser, tolerance = float(row["ser"]), reference.ser_tolerance(row)
    assert min_ratio * (ser - tolerance) <= result["ser"] <= ser + tolerance


def link(antennas, users, snr_db, modulation="qpsk", rows=300):
    rng = np.random.default_rng(antennas)
    x = ob.frame_format(modulation=modulation).points()[
        rng.integers(0, 64, (rows, users))
        % {"qpsk": 4, "8psk": 8, "16qam": 16, "64qam": 64}[modulation]
    ]
    h = numpy_model.gaussian(rng, antennas, users)
    return numpy_model.sign(numpy_model.received(rng, x, h, snr_db)), h, x


def test_bussgang_filters_follow_their_formulas():
    """bzf is ZF on the Bussgang channel B; bmmse is B^H C^-1 y, with C from the arcsine law."""
    y, h, _ = link(30, 4, 3)
    covariance = h @ h.conj().T + 10**-0.3 * np.eye(30)
    scale = np.diag(covariance).real ** -0.5
    s = np.clip((scale[:, None] * covariance * scale).view(float), -1, 1)
    b = 2 / np.sqrt(np.pi) * scale[:, None] * h
    lmmse = b.conj().T @ np.linalg.inv(4 / np.pi * np.arcsin(s).view(complex))
    assert numpy_model.worst_error(ob.detect(y, h, "bzf", 3), numpy_model.zf(y, b)) < 1e-4
    assert (
        numpy_model.worst_error(ob.detect(y, h, "bmmse", 3), y @ lmmse.T / np.diag(lmmse @ b))
        < 1e-4
    )


@pytest.mark.parametrize(
    ("users", "modulation"), [(1, "64qam"), (2, "16qam"), (2, "8psk"), (4, "qpsk")]
)
def test_ml_is_an_exhaustive_search_with_exact_llrs(users, modulation):
    y, h, _ = link(9, users, 2, modulation)
    format = ob.frame_format(modulation=modulation)
    labels = np.array(list(itertools.product(range(len(format.points())), repeat=users)))
    z = (format.points()[labels] @ h.T).view(float) * np.sqrt(2 * 10**0.2)
    scores = special.log_ndtr(y.view(float)[:, None] * z).sum(axis=-1)
    soft, llrs = ob.detect(y, h, "ml", 2, modulation, return_llrs=True)
    assert np.array_equal(soft, format.points()[labels[scores.argmax(axis=1)]])
    for user, bit in np.ndindex(llrs.shape[1:]):
        ones = labels[:, user] >> (format.bits_per_symbol() - 1 - bit) & 1 == 1
        expected = special.logsumexp(scores[:, ones], axis=1) - special.logsumexp(
            scores[:, ~ones], axis=1
        )
        assert np.allclose(llrs[:, user, bit], expected, atol=2e-3)


def test_ml_is_refused_above_its_limit():
    with pytest.raises(ValueError, match="8 users, but users=9: use ep"):
        ob.simulate(users=9, detector="ml")


@pytest.mark.parametrize("modulation", ["8psk", "16qam", "64qam"])
@pytest.mark.parametrize("detector", ["mrc", "zf", "bzf", "bmmse", "ep", "direct"])
@pytest.mark.parametrize("estimator", ["perfect", "ls", "ep"])
def test_outputs_are_scaled_onto_the_constellation(estimator, detector, modulation):
    format = ob.frame_format(10, 400 if detector == "direct" else 40, 200, modulation=modulation)
    receiver = ob.receiver(format, 100, estimator=estimator, detector=detector)
    soft = run(ob.user_source(format, frames=10), ob.channel(format, 100, -3), receiver).items
    sent = format.points()[np.vstack([format.data_labels(frame) for frame in range(10)])]
    assert abs(np.vdot(sent, soft) / np.vdot(sent, sent) - 1) < 0.04


@pytest.mark.parametrize("method", DETECTORS[:-1])
def test_variances_are_those_of_the_errors(method):
    y, h, x = link(64, 8, -3, "16qam", rows=3000)
    soft, variances = ob.detect(y, h, method, -3, "16qam", return_variances=True)
    assert variances.mean() == pytest.approx(numpy_model.rms(soft - x) ** 2, rel=0.15)


EP = {"estimator": "ep", "detector": "ep", "refine": 2}


@pytest.mark.slow
@pytest.mark.parametrize("knowledge", ["known", "estimated"])
@pytest.mark.parametrize(
    ("scenario", "rate", "target"),
    [
        ({"refine": 1}, "ser", 3.5e-4),
        (EP | {"modulation": "16qam", "snr_db": 5, "frames": 12}, "ser", 3e-4),
        (EP | SMALL | {"data": 480, "snr_db": 0, "frames": 100}, "ber", 1.8e-3),
        (EP | SMALL | {"data": 480, "snr_db": 10, "frames": 200}, "ber", 3e-5),
    ],
)
def test_re_estimation_reaches_its_targets(scenario, rate, target, knowledge):
    assert ob.simulate(**scenario, receiver_snr_db=knowledge)[f"{rate}_interval"][1] < target


def test_re_estimation_helps_the_direct_filter_too():
    before, after = (
        ob.simulate(**SMALL, detector="direct", snr_db=0, refine=n)["ser"] for n in (0, 1)
    )
    assert after < 0.8 * before


def test_ep_is_nearly_ml():
    ep, ml = (
        ob.simulate(**SMALL, estimator="perfect", detector=d, snr_db=0)["ser"] for d in ("ep", "ml")
    )
    assert ep <= 1.15 * ml


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:more frames are needed")  # There are only a dozen errors.
@pytest.mark.parametrize("snr_db", [10, 20, 40])
def test_ep_has_no_error_floor(snr_db):
    result = ob.simulate(**SMALL, estimator="perfect", detector="ep", snr_db=snr_db, frames=2500)
    assert (result["symbols"], result["ser_interval"][1] < 2e-5) == (10**7, True)


@pytest.mark.slow
def test_ep_makes_a_tenth_of_zfs_errors_on_measured_channels():
    zf, ep = ob.sweep(
        channel=shared("data/lensfd_channels.mat"),
        channel_variable="no-indoor-a2c-chan-sci-cali",
        channel_axes="users,antennas",
        channel_users="random",
        channel_normalize="user",
        users=8,
        frames=100,
        snr_db=10,
        estimator="perfect",
        detector="zf,ep",
    )
    assert 10 * ep["symbol_errors"] <= zf["symbol_errors"]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("estimator", "detector"), [("ep", "ep"), ("blmmse", "bmmse"), ("map", "ml")]
)
def test_a_mismatched_snr_degrades_gracefully(estimator, detector):
    scenario = SMALL | {"snr_db": 0, "frames": 60, "estimator": estimator, "detector": detector}
    right, low, high = (
        ob.simulate(**scenario, receiver_snr_db=assumed)["ser"] for assumed in (0, -5, 5)
    )
    assert max(low, high) < 1.5 * right


def extreme_inputs(antennas, format):
    for snr_db in (-60, 100):
        yield (
            snr_db,
            ob.sign(
                run(ob.user_source(format, frames=1), ob.channel(format, antennas, snr_db)).items
            ),
        )
    yield 20, np.full((format.pilots() + format.data(), antennas), 1 + 1j)
    singular = numpy_model.gaussian(np.random.default_rng(0), antennas, format.users())
    singular[:, 1] = singular[:, 0]
    yield (
        100,
        ob.sign(
            run(
                ob.user_source(format, frames=1), ob.channel(format, snr_db=100, matrices=singular)
            ).items
        ),
    )


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("estimator", ["ls", "blmmse", "map", "ep"])
@pytest.mark.parametrize(("antennas", "users", "modulation"), [(8, 2, "16qam"), (60, 10, "qpsk")])
def test_output_is_finite_at_the_extremes(estimator, antennas, users, modulation):
    format = ob.frame_format(users, 5 * users, 30, modulation=modulation)
    detectors = DETECTORS if users == 2 else DETECTORS[:-1]
    for (snr_db, y), detector, is_snr_known in itertools.product(
        extreme_inputs(antennas, format), detectors, (True, False)
    ):
        receiver = ob.iterative_receiver(
            format,
            antennas,
            estimator=estimator,
            detector=detector,
            refine=1,
            snr_db=snr_db if is_snr_known else None,
        )
        out = run(source(numpy_model.pack(y)), receiver)
        assert out.items.shape == (30, users), receiver.fault()
        assert np.isfinite(out.items).all() and np.isfinite(out.tags("csi")[0][1]).all()


@pytest.mark.filterwarnings("ignore:h is singular")
@pytest.mark.parametrize("method", DETECTORS)
@pytest.mark.parametrize("snr_db", [-60, 0, 100])
def test_statistics_are_finite_with_identical_or_silent_users(method, snr_db):
    y, h, _ = link(12, 4, snr_db)
    h[:, 1], h[:, 2] = h[:, 0], 0
    for part in ob.detect(y, h, method, snr_db, return_variances=True, return_llrs=True):
        assert np.isfinite(part).all()


def test_a_nan_sample_corrupts_only_its_own_frame_for_any_receiver():
    format = ob.frame_format(2, 40, 10, modulation="16qam")
    clean = run(ob.user_source(format, frames=3), ob.channel(format, 8, 10)).items
    corrupted = clean.copy()
    corrupted[55, 3] = np.nan
    for estimator, detector in itertools.product(
        ["ls", "blmmse", "ep"], ["zf", "bmmse", "ep", "direct"]
    ):
        a, b = (
            run(
                source(y),
                ob.iterative_receiver(
                    format, 8, estimator=estimator, detector=detector, refine=1, packed=False
                ),
            ).items
            for y in (clean, corrupted)
        )
        assert np.array_equal(np.delete(a, range(10, 20), 0), np.delete(b, range(10, 20), 0))


@pytest.mark.filterwarnings("ignore:.*more frames are needed")
@pytest.mark.parametrize(("estimator", "users"), [("perfect", 3), ("ls", 1)])
def test_8psk_counts_are_those_of_numpy_up_to_ties(estimator, users):
    """ZF is divided by its complex Bussgang gain, which also rotates the symbols. An ls estimate
    from signs lies on a lattice, so many symbols are on a boundary, where rounding decides."""
    link = {"antennas": 4, "users": users, "snr_db": 5, "modulation": "8psk"}
    link |= {"estimator": estimator, "detector": "zf", "frames": 10, "data": 200}
    points, certain_errors, tied = ob.frame_format(modulation="8psk").points(), 0, 0
    for frame in ob.frames(**link):
        h = frame.channel
        if estimator == "ls":
            h = numpy_model.ls_estimate(frame.pilot_samples, frame.pilot_symbols)
        bussgang = h / np.sqrt(np.sum(abs(h) ** 2, axis=1, keepdims=True) + 10**-0.5)
        soft = numpy_model.zf(frame.samples, h) / np.diag(np.linalg.pinv(h) @ bussgang)
        distances = abs(soft[..., None] - points)
        nearest = distances < distances.min(axis=-1, keepdims=True) + 1e-4
        may_be_right = np.take_along_axis(nearest, frame.labels[..., None], -1)[..., 0]
        certain_errors += np.sum(~may_be_right)
        tied += np.sum(may_be_right & (nearest.sum(axis=-1) > 1))
    assert (tied > 50) if estimator == "ls" else (tied < 3)
    assert certain_errors <= ob.simulate(**link)["symbol_errors"] <= certain_errors + tied
