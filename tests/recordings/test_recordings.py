# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading SigMF and raw recordings, refusing damaged ones, and writing valid ones."""

import hashlib
import io
import json
import shutil
import signal
import subprocess
import tarfile
import time

import numpy as np
import pytest
import sigmf
from gnuradio import blocks
from gnuradio import onebitmimo as ob

from support.commands import COMMAND, ROOT, cli, cli_json, refusal, shared
from support.recordings import SAMPLES, encoded, played, write
from support.streams import run_into

MULTIBYTE_DATATYPES = [
    f"c{kind}_{order}"
    for kind in ("f32", "f64", "i32", "i16", "u32", "u16")
    for order in ("le", "be")
]


def collection(folder, order=(0, 1, 2)):
    streams = [{"name": f"ant{m}", "hash": ""} for m in order]
    for m in order:
        write(folder / f"ant{m}", SAMPLES[:, [m]])
    path = folder / "all.sigmf-collection"
    path.write_text(json.dumps({"collection": {"core:version": "1.2.0", "core:streams": streams}}))
    return path


@pytest.mark.parametrize("datatype", [*MULTIBYTE_DATATYPES, "ci8", "cu8"])
def test_every_complex_datatype_interleaved_and_raw(tmp_path, datatype):
    tolerance = 0.006 if "8" in datatype else 3e-5
    assert abs(played(write(tmp_path / "r", datatype=datatype)) - SAMPLES).max() < tolerance
    for m in range(3):
        (tmp_path / f"{m}.raw").write_bytes(encoded(SAMPLES[:, m], datatype))
    raw = played([tmp_path / f"{m}.raw" for m in range(3)], datatype=datatype.upper())
    assert abs(raw - SAMPLES).max() < tolerance


@pytest.mark.parametrize("form", ["folder", "tar", "gztar", "zip"])
def test_a_collection_gives_its_streams_in_its_own_order(tmp_path, form):
    (tmp_path / "in").mkdir()
    path = collection(tmp_path / "in", (2, 0, 1))
    if form != "folder":
        made = shutil.make_archive(tmp_path / "a", form, tmp_path, "in")
        path = shutil.move(
            made, tmp_path / {"tar": "a.sigmf", "gztar": "a.sigmf.gz", "zip": "a.sigmf.zip"}[form]
        )
    assert np.allclose(played(path), SAMPLES[:, [2, 0, 1]])


def test_an_archive_that_the_sigmf_package_wrote(tmp_path):
    sigmf.fromfile(write(tmp_path / "r", captures=[{"core:sample_start": 0}])).archive(
        tmp_path / "a.sigmf"
    )
    assert np.allclose(played(tmp_path / "a.sigmf"), SAMPLES)


def test_header_bytes_add_up_and_trailing_bytes_are_left(tmp_path):
    data = (
        b"abc"
        + encoded(SAMPLES[:200], "cf32_le")
        + b"defgh"
        + encoded(SAMPLES[200:], "cf32_le")
        + b"z"
    )
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 3},
        {"core:sample_start": 200, "core:header_bytes": 5},
    ]
    meta = write(
        tmp_path / "r",
        data=data,
        captures=captures,
        trailing_bytes=1,
        dataset="r.dat",
        sha512=hashlib.sha512(data).hexdigest(),
    )
    (tmp_path / "r.sigmf-data").rename(tmp_path / "r.dat")
    assert np.allclose(played(meta), SAMPLES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_as_people_save_it(tmp_path, encoding):
    meta = write(tmp_path / "r")
    meta.write_bytes(
        meta.read_text().replace(", ", ",\r\n").replace("cf32_le", "CF32_LE").encode(encoding)
    )
    meta.rename(tmp_path / "r.SIGMF-META")
    assert np.allclose(played(tmp_path / "r"), SAMPLES)


@pytest.mark.parametrize("datatype", ["cf32", "cf64", "ci16", "cu32"])
def test_a_datatype_without_a_byte_order_is_little_endian(tmp_path, datatype):
    assert abs(played(write(tmp_path / "r", datatype=datatype)) - SAMPLES).max() < 3e-5


def test_metadata_whose_description_is_in_a_legacy_code_page(tmp_path):
    meta = write(tmp_path / "r", description="@")
    meta.write_bytes(meta.read_text().replace("@", "Größe").encode("cp1252"))
    assert np.allclose(played(meta), SAMPLES)
    meta.write_bytes(meta.read_bytes().replace(b"Gr", "表示".encode("cp932")))
    with pytest.raises(ValueError, match="save it as UTF-8"):  # One of its bytes is a backslash.
        played(meta)


def test_a_single_capture_as_matlab_writes_it(tmp_path):
    meta = write(tmp_path / "r", data=b"ab" + encoded(SAMPLES, "cf32_le"))
    capture = {"core:sample_start": 0, "core:header_bytes": 2}
    meta.write_text(json.dumps(json.loads(meta.read_text()) | {"captures": capture}))
    assert np.allclose(played(meta), SAMPLES)


def test_frames_that_differ_between_files_are_named_by_the_setting(tmp_path):
    for suffix in ("meta", "data"):
        shutil.copy(ROOT / f"tests/samples/iq-1.sigmf-{suffix}", tmp_path)
    meta = json.loads((tmp_path / "iq-1.sigmf-meta").read_text())
    meta["global"]["onebitmimo:frame"]["seed"] = 99
    (tmp_path / "iq-1.sigmf-meta").write_text(json.dumps(meta))
    with pytest.raises(ValueError, match=r"has \{'seed': 99\}"):
        played([ROOT / "tests/samples/iq-1", tmp_path / "iq-1"])


@pytest.mark.parametrize("where", ["recording", "collection"])
def test_a_required_extension_is_named_once(tmp_path, where):
    extensions = [
        {"name": name, "version": "1.0.0", "optional": optional}
        for name, optional in (("antenna", True), ("scrambler", False), ("onebitmimo", False))
    ]
    path = collection(tmp_path)
    if where == "collection":
        fields = json.loads(path.read_text())["collection"] | {"core:extensions": extensions}
        path.write_text(json.dumps({"collection": fields}))
    else:
        for m in range(3):
            write(tmp_path / f"ant{m}", SAMPLES[:, [m]], extensions=extensions)
    with pytest.warns(UserWarning, match="extension 'scrambler'") as caught:
        assert np.allclose(played(path), SAMPLES)
    assert len(caught) == 1


def test_a_pattern_that_names_metadata_and_samples_gives_each_antenna_once(tmp_path):
    collection(tmp_path)
    assert np.allclose(played(sorted(tmp_path.iterdir())), SAMPLES)


@pytest.mark.parametrize("files", [1, 2, 3, 6])
def test_raw_files_share_the_antennas_interleaved(tmp_path, files):
    six_antennas = np.hstack([SAMPLES, -SAMPLES[::-1]])
    paths = [tmp_path / f"{index}.raw" for index in range(files)]
    for path, columns in zip(paths, np.hsplit(six_antennas, files), strict=True):
        path.write_bytes(encoded(columns, "ci16_le"))
    assert abs(played(paths, datatype="ci16_le", antennas=6) - six_antennas).max() < 3e-5


def test_raw_files_take_the_antennas_that_sigmf_leaves(tmp_path):
    (tmp_path / "b.raw").write_bytes(encoded(SAMPLES[:, 1:], "cf32_le"))
    paths = [write(tmp_path / "a", SAMPLES[:, :1], offset=10**9), tmp_path / "b.raw"]
    assert np.allclose(played(paths, datatype="cf32_le", antennas=3), SAMPLES)
    with pytest.raises(ValueError, match="2 raw files cannot share 3 antennas"):
        played([paths[1]] * 2, datatype="cf32_le", antennas=3)


def test_a_raw_file_that_ends_within_a_sample(tmp_path):
    (tmp_path / "r").write_bytes(encoded(SAMPLES, "cf32_le")[:-5])
    with pytest.warns(UserWarning, match="last 19 bytes"):
        assert np.allclose(played(tmp_path / "r", datatype="cf32_le", antennas=3), SAMPLES[:-1])


def archive_with(path, name, link=False):
    with tarfile.open(path, "w") as tar:
        member = tarfile.TarInfo(name)
        member.type, member.linkname = (
            (tarfile.SYMTYPE, "elsewhere") if link else (tarfile.REGTYPE, "")
        )
        tar.addfile(member, io.BytesIO())
    return path


def truncated_archive(folder):
    write(folder / "r")
    with tarfile.open(folder / "a.sigmf", "w") as tar:
        for suffix in ("meta", "data"):
            tar.add(folder / f"r.sigmf-{suffix}", f"r.sigmf-{suffix}")
    (folder / "a.sigmf").write_bytes((folder / "a.sigmf").read_bytes()[:9000])
    return folder / "a.sigmf"


def after(path, change):
    change()
    return path


BAD = {
    "real-valued": lambda d: write(d / "r", datatype="rf32_le"),
    "is not SigMF's": lambda d: write(d / "r", datatype="cf24_le", data=b""),
    "truncated, or of another": lambda d: write(d / "r", data=b"x" * 25),
    "0 of at least 900": lambda d: write(d / "r", data=b"", captures=[{"core:sample_start": 900}]),
    "does not match its core:sha512": lambda d: write(d / "r", sha512="0" * 128),
    "the limit is 16384": lambda d: write(d / "r", num_channels=10**12),
    "must be a whole number": lambda d: write(d / "r", num_channels="two"),
    "not in the order": lambda d: write(
        d / "r", captures=[{"core:sample_start": 9}, {"core:sample_start": 0}]
    ),
    "are missing": lambda d: after(write(d / "r"), (d / "r.sigmf-data").unlink),
    "not valid JSON": lambda d: after(
        write(d / "r"), lambda: (d / "r.sigmf-meta").write_text("[" * 10**5)
    ),
    "is not SigMF:": lambda d: after(write(d / "r"), lambda: (d / "r.sigmf-meta").write_text("[]")),
    "no samples in common": lambda d: after(
        collection(d), lambda: write(d / "ant1", SAMPLES[:0, :1])
    ),
    "ant2.sigmf-meta is missing": lambda d: after(collection(d), (d / "ant2.sigmf-meta").unlink),
    "core:sample_rate": lambda d: after(
        collection(d), lambda: [write(d / f"ant{m}", SAMPLES[:, :1], sample_rate=m) for m in (1, 2)]
    ),
    "'../r.dat' leads outside": lambda d: write(d / "r", dataset="../r.dat"),
    "'../x.sigmf-meta' leads outside": lambda d: archive_with(d / "a.sigmf", "../x.sigmf-meta"),
    "is a link": lambda d: archive_with(d / "a.sigmf", "x.sigmf-data", link=True),
    "truncated or damaged archive": truncated_archive,
    "give datatype": lambda d: after(d / "x.bin", (d / "x.bin").touch),
    "there is no recording": lambda d: d / "nothing",
}


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("reason", BAD)
def test_a_bad_recording_gets_a_message_that_names_the_cause(tmp_path, reason):
    assert reason in refusal("receive --users 1", BAD[reason](tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["V16-beacon-NB-IoT-uplink", "qpsk_01"])
def test_other_peoples_recordings_hold_no_frame(name):
    done = cli("receive --users 1 --json", shared(f"data/sigmf/{name}.sigmf-meta"))
    result = json.loads(done.stdout)
    assert (done.returncode, result["frames"], result["ber"], result["locked"]) == (
        1,
        0,
        None,
        False,
    )
    assert "no frame was found" in done.stderr
    assert abs(np.array(result["antenna_bias"])).max() < 0.03


LINK = "--antennas 6 --users 2 --pilots 64 --data 200 --snr-db 5 --seed 3 --dc 1 --delay 99.5"


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_our_recordings_validate_carry_their_settings_and_agree_as_iq_or_signs(tmp_path):
    results = []
    for name, flags in (("iq", ""), ("signs", "--signs")):
        written = cli_json(
            f"record {LINK} --frames 40 --sample-rate 1e6 {flags} --out", tmp_path / name
        )
        recording = sigmf.fromfile(tmp_path / f"{name}.sigmf-meta")
        recording.validate()
        assert recording.sample_count == written["samples"]
        results.append(cli_json("receive", tmp_path / name))
    assert (tmp_path / "signs.sigmf-data").stat().st_size == 2 * written["samples"]
    assert (results[0]["frames"], results[0]["frames_lost"], results[0]["symbols"]) == (
        40,
        0,
        16_000,
    )
    assert results[0]["ser"] == pytest.approx(results[1]["ser"], rel=0.02)
    assert results[0]["antenna_level_db"] and results[1]["antenna_level_db"] is None


@pytest.mark.slow
def test_a_recording_is_never_replaced_unasked(tmp_path):
    (tmp_path / "r.sigmf-data").write_text("mine")
    for command in (f"record {LINK} --frames 1", "transmit --users 1 --frames 1"):
        assert "exists" in refusal(f"{command} --out", tmp_path / "r")
    assert (tmp_path / "r.sigmf-data").read_text() == "mine"
    assert cli(f"record {LINK} --frames 1 --overwrite --out", tmp_path / "r").returncode == 0


@pytest.mark.slow
def test_a_killed_recording_is_readable_but_a_finished_one_must_be_whole(tmp_path):
    data = tmp_path / "r.sigmf-data"
    with subprocess.Popen(
        [*COMMAND, "record", *LINK.split(), "--frames", "5000", "--out", tmp_path / "r"]
    ) as process:
        while not data.exists() or data.stat().st_size < 2e6:
            time.sleep(0.005)
        process.send_signal(signal.SIGKILL)
    with open(data, "ab") as file:
        file.write(b"half")
    assert cli_json("receive", data)["frames"] >= 20

    cli_json(f"record {LINK} --frames 3 --overwrite --out", tmp_path / "r")
    data.write_bytes(data.read_bytes()[:-48])
    assert "truncated" in refusal("receive", data)


def test_a_sink_that_cannot_write_ends_the_run(tmp_path):
    (tmp_path / "gone").mkdir()
    sink = ob.recording_sink(tmp_path / "gone/r", 1)
    (tmp_path / "gone").rmdir()
    run_into(blocks.null_source(8), sink)
    assert "folder that exists" in sink.fault()


@pytest.mark.parametrize("name", ["iq-1", "signs-1"])
def test_stored_version_1_recordings_open_whole(name):
    result = cli_json("receive", ROOT / "tests/samples" / name)
    assert (result["frames"], result["frames_lost"], result["ber"]) == (2, 0, 0)


@pytest.mark.slow
def test_a_stored_version_1_payload_opens_whole(tmp_path):
    cli_json("receive --out", tmp_path, ROOT / "tests/samples/payload-1")
    assert (tmp_path / "user0.bin").read_bytes() == b"one bit is enough"
