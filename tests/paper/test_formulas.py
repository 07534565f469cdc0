# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks and array functions against the paper's formulas, on the same input."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.streams import matrix_tag, run, source

SIZES = [
    (1, 1, 7),
    (3, 1, 33),
    (3, 3, 40),
    (401, 1, 5),
    (401, 20, 100),
    (20, 20, 64),
    (70, 33, 99),
    (5, 2, 20_000),
]
FORMS = ["packed", "signs", "unquantized"]
# Packed signs are combined in 16 bits, for which the manual promises 2e-3.
TOLERANCE = {"packed": 2e-3, "signs": 1e-4, "unquantized": 1e-4}


def frames(antennas, users, pilots, form, count=2, data=70, **options):
    rng = np.random.default_rng([antennas, users, pilots])
    format = ob.frame_format(users, pilots, data, seed=3, **options)
    ys = []
    for frame in range(count):
        x = np.vstack([format.pilot_symbols(frame), numpy_model.qpsk(rng, data, users)])
        r = numpy_model.received(rng, x, numpy_model.gaussian(rng, antennas, users), 0).astype(
            np.complex64
        )
        ys.append((r if form == "unquantized" else numpy_model.sign(r)).astype(complex))
    items = np.vstack(ys)
    return format, ys, numpy_model.pack(items) if form == "packed" else items


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["mrc", "zf"])
@pytest.mark.parametrize(("antennas", "users", "pilots"), SIZES)
def test_ls_estimate_and_combiner(antennas, users, pilots, method, form):
    format, ys, items = frames(antennas, users, pilots, form)
    packed = form == "packed"
    out = run(
        source(items),
        ob.channel_estimator(format, antennas, packed=packed),
        ob.combiner(format, antennas, method, packed=packed),
    )
    assert [offset for offset, _ in out.tags("csi")] == [0, 70]
    for frame, y in enumerate(ys):
        h = numpy_model.ls_estimate(y[:pilots], format.pilot_symbols(frame).astype(complex))
        assert numpy_model.worst_error(out.tags("csi")[frame][1].reshape(h.shape), h) < 1e-5
        expected = getattr(numpy_model, method)(y[pilots:], h)
        assert numpy_model.worst_error(out.items[70 * frame :][:70], expected) < TOLERANCE[form]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("antennas", "users", "pilots"),
    [(1, 1, 9), (3, 3, 50), (3, 5, 50), (401, 2, 900), (30, 4, 20_000)],
)
def test_direct_filter(antennas, users, pilots, form):
    format, ys, items = frames(antennas, users, pilots, form)
    out = run(source(items), ob.ls_filter(format, antennas, packed=form == "packed")).items
    for frame, y in enumerate(ys):
        expected = numpy_model.direct(
            y[pilots:], y[:pilots], format.pilot_symbols(frame).astype(complex)
        )
        assert numpy_model.worst_error(out[70 * frame :][:70], expected) < 1e-4


@pytest.mark.parametrize("kind", ["fixed", "dft", "hadamard", "custom"])
def test_every_kind_of_pilots_gives_the_formulas(kind):
    custom = numpy_model.gaussian(np.random.default_rng(1), 512, 3)
    options = {"pilot_symbols": custom} if kind == "custom" else {"pilot_kind": kind}
    format, (y,), items = frames(9, 3, 512, "packed", count=1, **options)
    x = format.pilot_symbols().astype(complex)
    estimate = run(source(items), ob.channel_estimator(format, 9), dtype=np.uint8).tags("csi")
    assert (
        numpy_model.worst_error(estimate[0][1].reshape(9, 3), numpy_model.ls_estimate(y[:512], x))
        < 1e-5
    )
    direct = run(source(items), ob.ls_filter(format, 9)).items
    assert numpy_model.worst_error(direct, numpy_model.direct(y[512:], y[:512], x)) < 1e-4


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("antennas", "users", "pilots"), SIZES)
def test_array_functions(antennas, users, pilots, form):
    format, (y,), items = frames(antennas, users, pilots, form, count=1)
    x = format.pilot_symbols().astype(complex)
    h = ob.estimate_channel(items[:pilots], x, method="ls", antennas=antennas)
    assert numpy_model.worst_error(h, numpy_model.ls_estimate(y[:pilots], x)) < 1e-5
    for method in ("mrc", "zf"):
        expected = getattr(numpy_model, method)(y[pilots:], h.astype(complex))
        found = ob.detect(items[pilots:], h, method=method)
        assert numpy_model.worst_error(found, expected) < TOLERANCE[form]


@pytest.mark.parametrize("spread", [1, 0.3, 0.075, 0.02])
def test_zf_keeps_its_accuracy_with_users_that_are_nearly_alike(spread):
    rng = np.random.default_rng(2)
    h = (numpy_model.gaussian(rng, 1024, 1) + spread * numpy_model.gaussian(rng, 1024, 32)).astype(
        "c8"
    )
    y = numpy_model.sign(numpy_model.received(rng, numpy_model.qpsk(rng, 200, 32), h, 40))
    found = ob.detect(numpy_model.pack(y), h, method="zf")
    assert (
        numpy_model.worst_error(found, numpy_model.zf(y.astype(complex), h.astype(complex))) < 2e-3
    )


@pytest.mark.parametrize("spread", [1, 0.15, 0.075, 0.02])
@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (9, 2), (401, 20), (1024, 33)])
def test_zf_on_a_short_frame_solves_after_the_matched_filter_as_accurately(antennas, users, spread):
    rng, format = np.random.default_rng(users), ob.frame_format(users, 0, 2 * users)
    h = numpy_model.gaussian(rng, antennas, 1) + spread * numpy_model.gaussian(rng, antennas, users)
    h = h.astype(np.complex64)
    y = numpy_model.sign(numpy_model.received(rng, numpy_model.qpsk(rng, 2 * users, users), h, 40))
    whole, in_pieces = (
        run(
            source(numpy_model.pack(y), [matrix_tag(0, "csi", h)]),
            ob.combiner(format, antennas, "zf"),
            max_items=max_items,
        ).items
        for max_items in (None, 3)
    )
    assert (
        numpy_model.worst_error(whole, numpy_model.zf(y.astype(complex), h.astype(complex))) < 2e-3
    )
    assert np.array_equal(whole, in_pieces)


@pytest.mark.parametrize("antennas", [1, 2, 3, 4, 5, 8, 13, 401])
def test_sign_and_its_packing(antennas):
    r = numpy_model.gaussian(np.random.default_rng(antennas), 50, antennas).astype(np.complex64)
    r[:5, 0] = [0, complex(-0.0, -0.0), complex(np.nan, -1), complex(-np.inf, np.inf), -1e-45]
    y = numpy_model.sign(r)
    assert list(y[:5, 0]) == [1 + 1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 + 1j]
    packed = run(source(r), ob.sign_quantizer(antennas), dtype=np.uint8).items
    assert np.array_equal(packed, numpy_model.pack(y))
    assert np.array_equal(run(source(r), ob.sign_quantizer(antennas, packed=False)).items, y)
    assert np.array_equal(run(source(packed), ob.sign_unpacker(antennas)).items, y)
    assert np.array_equal(ob.sign(r), y)
    assert np.array_equal(ob.sign(r, packed=True), packed)


def test_sign_keeps_values_too_small_for_single_precision():
    assert list(ob.sign([-1e-300 + 0j, complex(np.nan, -1e-300)])) == [-1 + 1j, 1 - 1j]


def test_csi_info_describes_the_ls_estimate():
    format = ob.frame_format(20, 100, 1)
    for snr_db in (-10, None):
        out = run(
            ob.user_source(format, frames=1),
            ob.channel(format, 400, -10, packed=True),
            ob.channel_estimator(format, 400, snr_db=snr_db),
            dtype=np.uint8,
        )
        h, csi, info = (out.tags(key)[0][1] for key in ("channel", "csi", "csi_info"))
        assert info["gain"] == pytest.approx(np.sqrt(4 / np.pi / 30), rel=0.03)
        assert info["noise_variance"] == pytest.approx(10, rel=0.15)
        error = numpy_model.rms(csi / info["gain"] - h) ** 2
        assert info["error_variance"] == pytest.approx(error, rel=0.08)


def test_zf_does_not_depend_on_the_channels_scale():
    rng = np.random.default_rng(5)
    h = numpy_model.gaussian(rng, 16, 3) * [1e-6, 1e-9, 1e-6]
    y = numpy_model.sign(numpy_model.gaussian(rng, 9, 16))
    assert np.allclose(ob.detect(y, h), numpy_model.zf(y, h), rtol=1e-3, atol=0)
