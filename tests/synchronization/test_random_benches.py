# SPDX-License-Identifier: GPL-3.0-or-later
"""Random lab benches: either the files arrive, or the message names a true cause and no other."""

import dataclasses
import functools
import re

import numpy as np
import pytest

from support import bench as lab
from support.bench import Radio, User

CAUSES = {
    "frequency": r"out of range in (time and )?frequency",
    "time": r"out of range in time|more than prefix",
    "dc": r"is corrupted",
    "lag": r"lags? by",
    "clock": r"another clock than",
    "multipath": r"has multipath",
    "drop": r"dropped samples|lost samples|samples that one radio lost|not match the pilots",
    "floor": r"error floor",
    "noise": r"raise the SNR",
    "absent": r"never heard|fell silent|too weak",
    "antenna": r"dead or weak",
    "format": r"sent with|send more",
}
FREQUENCY, SAMPLE_RATE = 2.4e9, 1e6  # The tuning of the test driver's commands.
FRAMES, ANTENNAS = 16, 12
FILES = [np.random.default_rng(user).bytes(300) for user in range(3)]


@functools.cache
def sent(**link):
    return lab.send(FRAMES, FILES[: link["users"]], **link)


@dataclasses.dataclass
class RandomBench:
    signal: lab.Sent
    samples: np.ndarray
    flags: dict
    causes: set  # The faults that may keep a file from arriving.


def random_bench(number):
    rng = np.random.default_rng([26, number])

    def one_of(*options):
        return options[rng.integers(len(options))]

    def sometimes():
        return rng.random() < 0.25

    waveform, users, causes = one_of("single", "ofdm", "ofdm", "dft-ofdm"), one_of(2, 2, 3), set()
    is_ofdm, takes_signs = waveform != "single", one_of(False, True)
    link = {"waveform": waveform, "users": users, "pilots": 8 if is_ofdm else 64}
    link |= {"data": 6, "null_dc": one_of(False, True, True)} if is_ofdm else {"data": 600}
    link |= {"code": "conv-1/2"} if takes_signs else {"modulation": "16qam"}
    signal = sent(**link)
    flags = {"sign_rate": "sample" if takes_signs else "none"}

    def oscillator(ppm):
        return {"cfo": 1e-6 * ppm * FREQUENCY / SAMPLE_RATE, "clock_ppm": ppm}

    shared_ppm = one_of(0, rng.uniform(-4, 4))
    each = [oscillator(shared_ppm) | {"delay": signal.frame / 2} for _ in range(users)]
    if sometimes():
        each[rng.integers(users)] |= oscillator(one_of(-1, 1) * rng.uniform(12, 30))
        causes.add("frequency")
    if sometimes():
        each[rng.integers(users)]["delay"] += one_of(-1, 1) * rng.uniform(0.05, 0.5) * signal.frame
        causes.add("time")
    if sometimes():
        each[rng.integers(users)]["start_frame"] = one_of(1, 2, 5)
    if sometimes():
        each = [user | {"leakage_db": rng.uniform(-35, -25)} for user in each]
        causes |= {"dc"} if is_ofdm and not link["null_dc"] else set()
    dc_blocker = sometimes() and one_of(0.996, 0.998)
    # A CFO moves a data subcarrier onto DC, where a blocker or the receiver's DC removal acts.
    if is_ofdm and (shared_ppm or (dc_blocker and not link["null_dc"])):
        causes.add("dc")

    def drop():
        return (int(rng.uniform(2, 10) * signal.frame), one_of(50, 777, 5000))

    radios = [Radio(ANTENNAS)]
    if sometimes():
        radios = [Radio(ANTENNAS, drops=(drop(),))]
        causes.add("drop")
    elif sometimes() or sometimes():
        drops = one_of((), (drop(),))
        radios = [Radio(ANTENNAS // 2), Radio(ANTENNAS // 2, one_of(100, 1500, 9000), drops)]
        causes |= {"drop"} if drops else set()
        if sometimes():
            causes.add("lag")
        else:
            flags["antenna_delays"] = "auto"
    channel = {"taps": one_of(2, 6) if is_ofdm else 1, "dc_blocker": dc_blocker, "seed": number}
    samples = lab.heard(signal, [User(**user) for user in each], radios, snr_db=25, **channel)
    return RandomBench(signal, samples, flags, causes)


def check(drawn, folder, said):
    named = {cause for cause, words in CAUSES.items() if re.search(words, said)}
    assert named <= drawn.causes, said
    files = [folder / f"user{user}.bin" for user in range(drawn.signal.link["users"])]
    for file, content in zip(files, FILES, strict=False):
        assert file.read_bytes() == content if file.exists() else named, said


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize(
    "number", [*range(24), *(pytest.param(n, marks=pytest.mark.exhaustive) for n in range(24, 500))]
)
def test_the_files_arrive_or_a_true_cause_is_named(number, tmp_path):
    drawn = random_bench(number)
    flags = drawn.flags | {"frequency": FREQUENCY, "sample_rate": SAMPLE_RATE, "out": tmp_path}
    _, warnings, error = lab.receive(drawn.signal, drawn.samples, **flags)
    check(drawn, tmp_path, " ".join([*warnings, error]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("users", "null_dc", "cause"),
    [
        ([User(leakage_db=-25), User(leakage_db=-25, start_frame=4)], True, None),
        ([User(leakage_db=-25, cfo=0.01)] * 2, False, "dc"),
        ([User(), User(cfo=25e-6 * FREQUENCY / SAMPLE_RATE, delay=1500)], True, "time"),
    ],
)
def test_a_live_radio_gives_the_files_or_the_cause(bench, users, null_dc, cause):
    link = {"waveform": "ofdm", "users": 2, "pilots": 8, "data": 6, "modulation": "16qam"}
    samples = lab.heard(signal := sent(**link, null_dc=null_dc), users, 8, snr_db=25, taps=4)
    samples.tofile(bench.air)
    flags = " ".join(f"--{key} {value}" for key, value in link.items()) + " --null-dc" * null_dc
    flags += f" --antennas 8 --sign-rate none --duration {len(samples) / SAMPLE_RATE} --out ."
    done = bench.run(f"receive {flags}", channels=8, status=int(bool(cause)))
    causes = {"time": {"time", "frequency"}, "dc": {"dc"}}.get(cause, set())
    check(RandomBench(signal, samples, {}, causes), bench.folder, done.stderr)
    assert ("--frequency-correction-ppm 25.0" in done.stderr) == (cause == "time")
