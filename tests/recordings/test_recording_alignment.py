# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that start or end apart, have gaps, or are parts in time."""

import hashlib
import json
import shutil
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import numpy_model
from support.commands import cli, cli_json
from support.recordings import SAMPLES, encoded, played, write


def write_spans(stem, columns, *spans, by="global_index", samples=SAMPLES, **fields):
    """A file with those spans of the samples, which declares where they are from."""
    stored = np.vstack([samples[start:stop, columns] for start, stop in spans])
    firsts = np.cumsum([0] + [stop - start for start, stop in spans]).tolist()
    start = spans[0][0]
    captures = {
        "global_index": [
            {"core:sample_start": first, "core:global_index": 10**12 + start}
            for first, (start, _) in zip(firsts, spans, strict=False)
        ],
        "offset": [{"core:sample_start": start}],
        "offset, captures from 0": [{"core:sample_start": 0}],
        "offset, index from 0": [{"core:sample_start": 0, "core:global_index": 0}],
        "offset and index": [{"core:sample_start": start, "core:global_index": start}],
        "offset alone": [],
    }[by]
    fields |= {"offset": start} if by != "global_index" else {}
    digest = hashlib.sha512(encoded(stored, "cf32_le")).hexdigest()
    return write(stem, stored, captures=captures, **{"sha512": digest} | fields)


def played_with_warnings(files, **options):
    """The samples, and all warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        items = played(files, **options)
    return items, "\n".join(str(warning.message) for warning in caught)


def same(items, samples):
    return np.array_equal(items, samples.astype(np.complex64))


POSITION_FIELDS = [
    "global_index",
    "offset",
    "offset, captures from 0",
    "offset, index from 0",
    "offset and index",
    "offset alone",
]


def test_raw_files_whose_ends_differ(tmp_path):
    for m, length in enumerate((500, 436, 480)):
        (tmp_path / f"{m}.raw").write_bytes(encoded(SAMPLES[:length, m], "cf32_le"))
    items, messages = played_with_warnings(sorted(tmp_path.iterdir()), datatype="cf32_le")
    assert same(items, SAMPLES[:436])
    assert "1.raw ends 64 samples before" in messages


@pytest.mark.parametrize("by", POSITION_FIELDS)
@pytest.mark.parametrize("late", [(40, 500), (300, 500), (100, 200)])
def test_different_starts_are_aligned(tmp_path, by, late):
    spans = [late, (0, 400), (7, 450)]
    items, messages = played_with_warnings(
        [write_spans(tmp_path / f"a{m}", [m], spans[m], by=by) for m in range(3)]
    )
    assert same(items, SAMPLES[late[0] : min(400, late[1])])
    assert f"a0.sigmf-data starts {late[0]} samples after" in messages


def test_gaps_that_differ(tmp_path):
    files = [
        write_spans(tmp_path / "a", [0], (0, 100), (130, 500)),
        write_spans(tmp_path / "b", [1, 2], (0, 120), (150, 300), (301, 500)),
    ]
    items, messages = played_with_warnings(files)
    assert same(items, SAMPLES[np.r_[:100, 150:300, 301:500]])
    assert "51 samples are missing in 2 gaps" in messages


def test_a_capture_without_an_index_is_no_jump(tmp_path):
    captures = [{"core:sample_start": 0, "core:global_index": 900}, {"core:sample_start": 200}]
    assert same(played(write(tmp_path / "r", captures=captures)), SAMPLES)


@pytest.mark.parametrize("by", POSITION_FIELDS)
def test_parts_in_any_order_are_joined_without_a_warning(tmp_path, by):
    spans = [(200, 410), (410, 500), (0, 200)]
    files = [
        write_spans(tmp_path / f"p{i}", [0, 1, 2], span, by=by) for i, span in enumerate(spans)
    ]
    assert same(played(files, antennas=3), SAMPLES)


@pytest.mark.parametrize("overlap", [1, 50, 200])
def test_parts_with_an_overlap_and_a_gap(tmp_path, overlap):
    spans = [(0, 300), (300 - overlap, 400), (420, 500)]
    items, messages = played_with_warnings(
        [write_spans(tmp_path / f"p{i}", [0, 1, 2], s) for i, s in enumerate(spans)]
    )
    assert same(items, SAMPLES[np.r_[:400, 420:500]])
    assert f"the last {overlap} samples" in messages
    assert "after a gap of 20 samples" in messages


@pytest.mark.parametrize("form", ["files", "collection", "gztar", "zip"])
@pytest.mark.parametrize("pattern", ["rx{m}_{part}", "part{part}-ant{m}"])
def test_several_antennas_each_in_several_parts(tmp_path, form, pattern):
    (folder := tmp_path / "in").mkdir()
    edges = [(0, 200, 350, 500), (0, 200, 350, 500), (0, 260, 500)]
    order = [(1, 2), (0, 0), (2, 1), (1, 1), (1, 0), (0, 2), (0, 1), (2, 0)]
    files = [
        write_spans(
            folder / pattern.format(m=m, part=part), [m], edges[m][part : part + 2], by="offset"
        )
        for m, part in order
    ]
    if form == "collection":
        streams = [{"name": path.stem, "hash": ""} for path in files]
        files = folder / "all.sigmf-collection"
        files.write_text(json.dumps({"collection": {"core:streams": streams}}))
    elif form != "files":
        made = shutil.make_archive(tmp_path / "a", form, tmp_path, "in")
        files = shutil.move(made, tmp_path / f"a.sigmf.{'zip' if form == 'zip' else 'gz'}")
    assert same(played(files), SAMPLES)


def test_names_that_show_no_antenna_are_paired_in_the_given_order(tmp_path):
    pieces = [(m, span) for span in ((0, 250), (250, 500)) for m in range(3)]
    items, messages = played_with_warnings(
        [write_spans(tmp_path / f"f{i}", [m], s) for i, (m, s) in enumerate(pieces)]
    )
    assert same(items, SAMPLES)
    assert "paired in the order given" in messages


def test_the_number_of_antennas_overrules_counters_that_are_unrelated(tmp_path):
    files = [write(tmp_path / f"a{m}", SAMPLES[:, [m]], offset=m * 10**6) for m in range(3)]
    items, messages = played_with_warnings(files, antennas=3)
    assert same(items, SAMPLES)
    assert "side by side from their first samples" in messages


def test_an_index_that_goes_back(tmp_path):
    back = [write_spans(tmp_path / f"a{m}", [m], (200, 500), (0, 200)) for m in range(3)]
    items, messages = played_with_warnings(back)
    assert same(items, SAMPLES[np.r_[200:500, :200]])
    assert "goes back" in messages
    with pytest.raises(ValueError, match="cannot be aligned"):
        played([back[0], write_spans(tmp_path / "b", [1], (0, 500))])


def test_a_hash_covers_the_samples_that_are_left_out(tmp_path):
    files = [
        write_spans(tmp_path / "a", [0], (0, 500)),
        write_spans(tmp_path / "b", [1], (20, 480)),
    ]
    with open(tmp_path / "a.sigmf-data", "r+b") as file:
        file.write(b"x")
    assert "core:sha512" in cli("receive --users 1", *files).stderr


@pytest.mark.parametrize(
    ("first", "second", "apart"),
    [
        ("12:00:00Z", "12:00:01Z", False),
        ("12:00:00.000000Z", "12:00:01.000000Z", False),
        ("12:00:00.123456Z", "12:00:00.131234567Z", False),
        ("12:00:00Z", "14:00:00+02:00", False),
        ("12:00:00Z", "noon", False),
        ("12:00:00Z", "12:00:05Z", True),
        ("12:00:00.125Z", "12:00:00.625Z", True),
    ],
)
def test_datetimes_move_nothing_but_warn_when_clearly_apart(tmp_path, first, second, apart):
    files = [
        write(
            tmp_path / f"a{m}",
            SAMPLES[:, [m]],
            captures=[{"core:sample_start": 0, "core:datetime": f"2026-01-05T{time}"}],
            sample_rate=1000,
        )
        for m, time in enumerate((first, second))
    ]
    items, messages = played_with_warnings(files)
    assert same(items, SAMPLES[:, :2])
    assert ("core:datetime" in messages) == apart


LONG = numpy_model.gaussian(np.random.default_rng(1), 100_000, 3)  # Several of the reader's blocks.
EDGES = st.lists(st.integers(1, 99), min_size=4, max_size=4, unique=True).map(sorted)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.lists(EDGES, min_size=3, max_size=3))
def test_what_is_played_is_what_all_antennas_hold(tmp_path_factory, edges):
    folder, files, common = tmp_path_factory.mktemp("parts"), [], np.ones(len(LONG), bool)
    for m, (a, b, c, d) in enumerate(np.multiply(edges, 997).tolist()):
        files.append(write_spans(folder / f"ant{m}_0", [m], (m, a), (a + 77, b), samples=LONG))
        files.append(
            write_spans(folder / f"ant{m}_1", [m], (b, c), (c + 5, d), (d, len(LONG)), samples=LONG)
        )
        common[np.r_[:m, a : a + 77, c : c + 5]] = False
    assert same(played_with_warnings(files)[0], LONG[common])


@pytest.mark.slow
def test_the_command_decodes_all_frames_of_staggered_parts(tmp_path):
    frame = "--users 2 --pilots 64 --data 200"
    cli_json(
        f"record {frame} --antennas 4 --snr-db 10 --delay 300 --frames 10 --out", tmp_path / "r"
    )
    air = np.fromfile(tmp_path / "r.sigmf-data", np.complex64).reshape(-1, 4).astype(complex)
    files = [
        write_spans(tmp_path / f"ant{m}_{part}", [m], span, samples=air)
        for m in range(4)
        for part, span in enumerate([(40 * m, 3000), (3000, len(air))])
    ]
    reference, result = cli_json("receive", tmp_path / "r"), cli_json(f"receive {frame}", *files)
    assert (result["antennas"], result["frames"], result["frames_lost"]) == (4, 10, 0)
    assert result["ser"] == pytest.approx(reference["ser"], abs=2e-3)
