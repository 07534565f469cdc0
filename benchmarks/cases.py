# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark cases: for each, our flowgraph and the peers that it is compared with."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from .comparison import Entry

LINK = {"antennas": 400, "users": 20, "pilots": 100, "data": 1000, "snr_db": -10}
QAM = {"modulation": "16qam", "snr_db": 0}
REFINED = QAM | {"estimator": "ep", "detector": "ep", "refine": 2}
GAUSSIAN = {"antennas": 128, "users": 8, "pilots": 40, "data": 1000, "snr_db": -5}
CODED = {"antennas": 64, "users": 8, "pilots": 40, "data": 1000, "snr_db": -10}
# OpenBLAS and NumPy choose their instructions when they load, unless these say otherwise.
AVX2_PEER = {
    "OPENBLAS_CORETYPE": "Haswell",
    "NPY_DISABLE_CPU_FEATURES": "AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL",
}
EP = {"antennas": 400, "users": 20, "data": 1000, "snr_db": 0}


@dataclasses.dataclass(frozen=True)
class Case:
    """Ours against the fastest of the peers, if there are any."""

    name: str
    title: str
    ours: Entry
    peers: list[Entry] = dataclasses.field(default_factory=list)
    by_clock: bool = False
    others: list[Entry] = dataclasses.field(default_factory=list)  # Shown, but not compared.


def _ours(function: str, arguments: dict[str, Any], cores: int = 1) -> Entry:
    return Entry("gr-onebitmimo", "flowgraphs", function, arguments, cores)


def simulated(link: dict[str, Any]) -> Entry:
    return Entry("gr-onebitmimo", "functions", "simulate", link)


def _against_numpy(name: str, title: str, function: str, arguments: dict[str, Any]) -> Case:
    peer = Entry("NumPy", "numpy_peer", function, arguments)
    return Case(name, title, _ours(function, arguments), [peer])


def _sionna(python: str | None) -> list[Entry]:
    return [
        Entry(
            f"Sionna, batch {batch}", "sionna_peer", "link", LINK | {"batch": batch}, python=python
        )
        for batch in (1, 4)
        if python
    ]


def _on_two_cores(entry: Entry) -> list[Entry]:
    return [
        dataclasses.replace(entry, label=f"{entry.label}, 2 {kind}", cores=2, processes=processes)
        for kind, processes in (("processes", 2), ("threads", 1))
    ]


def _combining(antennas: int, users: int) -> Case:
    sizes = {"antennas": antennas, "users": users, "data": 1000}
    return Case(
        f"combining-{antennas}",
        f"Combining, {antennas} x {users}",
        _ours("combining", sizes),
        [Entry(r, "numpy_peer", "combining", sizes | {"routine": r}) for r in ("sgemm", "cgemm")],
        others=[Entry("stock GNU Radio", "flowgraphs", "stock_combining", sizes)],
    )


def _framed(antennas: int, users: int) -> dict[str, Any]:
    return {"antennas": antennas, "users": users, "pilots": 5 * users, "data": 1000}


def _coded(sionna_python: str | None) -> Case:
    peers = [
        Entry(
            f"Sionna, batch {n}",
            "sionna_peer",
            "coded_link",
            CODED | {"batch": n},
            python=sionna_python,
        )
        for n in (16, 64)
        if sionna_python
    ]
    return Case("coded", "Coded link, 64 x 8", simulated(CODED | {"code": "conv-1/2"}), peers)


def _real_time_cases() -> Iterator[Case]:
    two, one = (_ours("threaded_link", _framed(64, 8) | {"threads": n}, cores=2) for n in (2, 1))
    yield Case(
        "threads",
        "`ep` + `ep`, 64 x 8, with 2 threads",
        two,
        [dataclasses.replace(one, label="1 thread")],
        by_clock=True,
    )
    yield Case(
        "live",
        "`receive` as in the testbed guide, in samples",
        Entry("gr-onebitmimo", "functions", "receive", {}, cores=2),
    )


def _ofdm_cases(sionna_python: str | None) -> Iterator[Case]:
    """The OFDM cases, whose rates count OFDM symbols."""
    for sizes, snr_db in (
        ({"antennas": 128, "users": 8, "size": 128, "subcarriers": 100, "taps": 15}, -5),
        ({"antennas": 64, "users": 16, "size": 2048, "subcarriers": 1200, "taps": 64}, 0),
    ):
        name = "{antennas} x {users}, {subcarriers} of {size} bins".format(**sizes)
        link, ep = (
            sizes | {"data": 64, "snr_db": snr_db},
            sizes | {"data": 16, "snr_db": snr_db + 2},
        )
        peers = [Entry("NumPy", "ofdm_peer", "link", link)]
        if sionna_python:
            peers.append(Entry("Sionna", "sionna_peer", "ofdm_link", link, python=sionna_python))
        yield Case(
            f"ofdm-link-{sizes['size']}",
            f"OFDM link, {name}",
            _ours("ofdm_link", link),
            peers,
        )
        yield Case(
            f"ofdm-ep-{sizes['size']}",
            f"OFDM `ep` detector, {name}",
            _ours("ofdm_ep_detector", ep),
            [Entry("NumPy", "ofdm_peer", "ep_detector", ep)],
        )
    for size in (256, 1024, 1536, 4096):
        link = {"antennas": 64, "users": 8, "data": 64, "snr_db": 0, "size": size}
        link |= {"subcarriers": size * 3 // 4, "taps": size // 16}
        yield Case(
            f"ofdm-scale-{size}", f"OFDM link, 64 x 8, {size} bins", _ours("ofdm_link", link)
        )


def _ep_cases() -> Iterator[Case]:
    """Behind finer ADCs, and with the spatial prior."""
    base = {
        "antennas": 64,
        "users": 8,
        "pilots": 40,
        "data": 200,
        "snr_db": 10,
        "modulation": "16qam",
    }
    base |= {"estimator": "ep", "detector": "ep"}
    spatial = {"estimator": "ep-spatial", "channel": "local_scattering"}

    for name, title, link in (
        (
            "few-bits",
            "`ep` + `ep`, 2 bits, 64-QAM",
            {"adc_bits": 2, "modulation": "64qam", "snr_db": 15},
        ),
        ("spatial", "`ep-spatial` + `zf`, local scattering", spatial | {"detector": "zf"}),
    ):
        yield Case(
            name,
            title,
            simulated(base | link),
            [Entry("NumPy", "ep_peer", "receiver", base | link)],
        )
    yield Case(
        "spatial-rayleigh",
        "`ep-spatial` + `ep`, Rayleigh",
        simulated(base | {"estimator": "ep-spatial"}),
        [dataclasses.replace(simulated(base), label="`ep` + `ep`")],
    )
    large = base | spatial | {"antennas": 256, "users": 16, "pilots": 32, "snr_db": 0}
    yield Case("spatial-256", "`ep-spatial` + `ep`, 256 x 16", simulated(large))


def all_cases(sionna_python: str | None) -> list[Case]:
    link = _against_numpy("link", "Whole link", "link", LINK)
    sionna = _sionna(sionna_python)
    simulate = simulated(LINK)
    sizes = {"antennas": 400, "users": 20}
    return [
        dataclasses.replace(link, peers=link.peers + sionna),
        *(
            Case(
                f"link-2-cores-{processes}",
                f"Whole link on 2 cores, {how}",
                dataclasses.replace(link.ours, cores=2, processes=processes),
                [entry for peer in link.peers + sionna for entry in _on_two_cores(peer)],
                by_clock=True,
            )
            for processes, how in ((2, "two workers"), (1, "one flowgraph"))
        ),
        Case(
            "link-avx2",
            "Whole link, both held to AVX2",
            dataclasses.replace(link.ours, environment={"ONEBITMIMO_SIMD": "avx2"}),
            [dataclasses.replace(peer, environment=AVX2_PEER) for peer in link.peers],
        ),
        Case("simulate", "`simulate` at its defaults", simulate, link.peers + sionna),
        Case(
            "simulate-2-cores",
            "`simulate` on 2 cores",
            dataclasses.replace(simulate, cores=2),
            [entry for peer in link.peers + sionna for entry in _on_two_cores(peer)],
            by_clock=True,
        ),
        Case(
            "refine",
            "`ep` + `ep` with `--refine 2`, 16-QAM at 0 dB",
            simulated(LINK | REFINED),
        ),
        _against_numpy("small", "Whole link, 64 x 8", "link", _framed(64, 8) | {"snr_db": -10}),
        _against_numpy("qam", "Whole link, 16-QAM at 0 dB", "link", LINK | QAM),
        _against_numpy(
            "short", "Whole link, 20 pilots and 20 data", "link", LINK | {"pilots": 20, "data": 20}
        ),
        Case(
            "gaussian",
            "Whole link, Gaussian symbols, 128 x 8",
            _ours("link", GAUSSIAN | {"modulation": "gaussian"}),
            [Entry("NumPy", "numpy_peer", "gaussian_link", GAUSSIAN)],
        ),
        _coded(sionna_python),
        Case(
            "ep",
            "`ep` detector, 16-QAM at 0 dB",
            _ours("ep_detector", EP),
            [Entry("NumPy GAMP", "numpy_peer", "gamp", EP | {"iterations": 5})],
        ),
        _combining(400, 20),
        _combining(64, 8),
        _against_numpy("ls", "LS estimate, 1000 pilots", "ls_estimate", sizes | {"pilots": 1000}),
        _against_numpy(
            "direct", "Direct LS filter, 20,000 pilots", "direct_filter", sizes | {"pilots": 20_000}
        ),
        *(
            Case(
                f"receiver-{m}",
                f"Receiver, {m} x {k}, on 2 cores",
                _ours("receiver", _framed(m, k), cores=2),
                by_clock=True,
            )
            for m, k in ((8, 2), (64, 8), (400, 20))
        ),
        Case(
            "sc16",
            "Receiver, 64 x 8, from 16-bit integers, on 2 cores",
            _ours("receiver", _framed(64, 8) | {"sc16": True}, cores=2),
            by_clock=True,
        ),
        Case(
            "radio",
            "Radio receiver, 8 x 2, on 2 cores, in samples",
            _ours("radio_receiver", _framed(8, 2) | {"pilots": 128}, cores=2),
            by_clock=True,
        ),
        Case(
            "radio-ofdm",
            "OFDM radio receiver, 8 x 2, on 2 cores, in samples",
            _ours(
                "radio_receiver", _framed(8, 2) | {"pilots": 8, "data": 16, "ofdm": True}, cores=2
            ),
            [
                Entry(
                    "single carrier",
                    "flowgraphs",
                    "radio_receiver",
                    _framed(8, 2) | {"pilots": 128},
                    cores=2,
                )
            ],
            by_clock=True,
        ),
        *(
            Case(
                f"scale-{m}",
                f"Whole link, {m} x {k}",
                _ours("link", _framed(m, k) | {"snr_db": -10}),
            )
            for m, k in ((1000, 50), (2000, 100), (4000, 200))
        ),
        *_real_time_cases(),
        *_ep_cases(),
        *_ofdm_cases(sionna_python),
    ]
