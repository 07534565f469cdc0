# SPDX-License-Identifier: GPL-3.0-or-later
"""Fuzzing with any sizes, chunking and tags: no hang, no crash, and every item accounted for."""

import numpy as np
import pmt
import pytest
from gnuradio import onebitmimo as ob
from hypothesis import given, settings
from hypothesis import strategies as st

from support import numpy_model
from support.streams import Sink, matrix_tag, run, run_into, source, tag


@st.composite
def links(draw):
    users = draw(st.integers(1, 4))
    antennas = draw(st.integers(users, 21))
    modulation = draw(st.sampled_from(["qpsk", "8psk", "16qam"]))
    format = ob.frame_format(
        users, antennas + draw(st.integers(1, 9)), draw(st.integers(1, 40)), modulation=modulation
    )
    estimator = draw(st.sampled_from(["ls", "blmmse", "map", "ep"]))
    detector = draw(st.sampled_from(["mrc", "zf", "bzf", "bmmse", "direct", "ep"]))
    packed, refine = draw(st.booleans()), draw(st.integers(0, 1))

    def receiver():
        if refine or detector == "ep":
            return [
                ob.iterative_receiver(
                    format,
                    antennas,
                    estimator=estimator,
                    detector=detector,
                    refine=refine,
                    packed=packed,
                )
            ]
        if detector == "direct":
            return [ob.ls_filter(format, antennas, packed=packed)]
        return [
            ob.channel_estimator(format, antennas, estimator, packed=packed),
            ob.combiner(format, antennas, detector, packed=packed),
        ]

    length = draw(st.integers(1, 200))
    y = numpy_model.sign(numpy_model.gaussian(np.random.default_rng(length), length, antennas))
    return format, antennas, numpy_model.pack(y) if packed else y, receiver


def frames_of(length, frame, starts):
    """(number, items, broken) for each frame, by the rule in docs/reference/streams.md."""
    found, offset, number = [], 0, 0
    while offset < length:
        number = starts.get(offset, number)
        end = min([offset + frame, length, *(at for at in starts if at > offset)])
        found.append((number, end - offset, end - offset < frame and end < length))
        offset, number = end, number + 1
    return found


@pytest.mark.slow
@settings(max_examples=150)
@given(links(), st.data())
def test_items_are_accounted_for_with_missing_doubled_and_early_tags(link, data):
    format, _, items, receiver = link
    positions = st.integers(0, len(items) - 1)
    starts = data.draw(st.dictionaries(positions, st.integers(0, 2**63), max_size=5))
    copies = data.draw(st.integers(1, 2))
    tags = [tag(at, "frame_start", number) for at, number in starts.items()] * copies
    frames = frames_of(len(items), format.pilots() + format.data(), starts)
    sizes = [max(0, count - format.pilots()) for _, count, _ in frames]

    chain, probe = receiver(), ob.error_probe(format)
    out = Sink(chain[-1])
    run_into(
        source(items, tags),
        *chain,
        probe,
        max_items=data.draw(st.integers(1, 50)),
        also=[(chain[-1], out.block)],
    )
    assert [block.fault() for block in (*chain, probe)] == [""] * (len(chain) + 1)
    assert len(out.items) == sum(sizes) and np.isfinite(out.items).all()
    offsets = np.cumsum([0, *sizes])
    assert out.tags("frame_start") == [
        (at, f[0]) for at, f, n in zip(offsets[:-1], frames, sizes, strict=True) if n
    ]
    assert chain[0].frames_broken() == sum(broken for _, _, broken in frames)
    assert probe.frames() + probe.frames_broken() == np.count_nonzero(sizes)
    assert np.array_equal(run(source(items, tags), *receiver()).items, out.items)


def dictionary(key, value):
    return pmt.dict_add(pmt.make_dict(), pmt.intern(key), value)


ARBITRARY_VALUES = st.one_of(
    st.sampled_from([pmt.PMT_NIL, pmt.PMT_T, pmt.intern("text"), pmt.cons(pmt.PMT_T, pmt.PMT_T)]),
    st.integers(-3, 3).map(pmt.from_long),
    st.floats().map(pmt.from_double),
    st.builds(pmt.make_c32vector, st.integers(0, 30), st.complex_numbers(width=64)),
    st.builds(pmt.make_f32vector, st.integers(0, 12), st.floats(width=32)),
)
INFO_KEYS = [
    "gain",
    "error_variance",
    "noise_variance",
    "reliability",
    "adc_bits",
    "error_covariance",
]
KEYS = ["frame_start", "channel", "channel_noise", "carrier", "csi", "csi_info"]


@pytest.mark.slow
@settings(max_examples=300)
@given(links(), st.data())
def test_tags_of_any_type_or_length_give_all_items_or_a_fault(link, data):
    format, antennas, items, receiver = link
    values = st.one_of(
        ARBITRARY_VALUES, st.builds(dictionary, st.sampled_from(INFO_KEYS), ARBITRARY_VALUES)
    )
    positions = st.sampled_from([0, len(items) // 2])
    arbitrary = data.draw(
        st.lists(st.builds(tag, positions, st.sampled_from(KEYS), values), max_size=3)
    )
    h = np.eye(antennas, format.users())
    good = [matrix_tag(at, key, h) for at in range(len(items)) for key in ("csi", "channel")]
    packed = items.dtype == np.uint8
    perfect = ob.channel_estimator(format, antennas, "perfect", packed=packed)
    combiner = ob.combiner(format, antennas, packed=packed)
    chain = data.draw(st.sampled_from([receiver(), [combiner], [perfect, combiner]]))

    out = run(source(items, good + arbitrary), *chain, ob.demapper(format), dtype=np.uint8)
    if not any(block.fault() for block in chain):
        pilots = 0 if chain[0] is combiner else format.pilots()
        starts = {t.offset: 0 for t in arbitrary if str(t.key) == "frame_start"}
        frames = frames_of(len(items), pilots + format.data(), starts)
        assert len(out.items) == sum(max(0, count - pilots) for _, count, _ in frames)
