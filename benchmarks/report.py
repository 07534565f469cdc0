# SPDX-License-Identifier: GPL-3.0-or-later
"""A case's records as figures, Markdown tables and a plot."""

import dataclasses
import itertools
import statistics
from pathlib import Path

from .cases import LINK, Case
from .comparison import Record

# With the largest relative deviation, which is well above the Monte Carlo scatter of these runs.
_COMPARED = (("SER", Record.ser, 0.15), ("the rate", Record.achievable_rate, 0.01))


def short(value: float) -> str:
    for size, prefix in ((1e9, " G"), (1e6, " M"), (1e3, " k")):
        if value >= 0.9995 * size:
            return f"{value / size:.3g}{prefix}"
    return f"{value:.3g}"


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def header(*titles: str) -> str:
    return row(*titles) + "\n" + row(*["---"] * len(titles))


@dataclasses.dataclass
class Outcome:
    case: Case
    ours: Record
    rest: list[Record]

    def rate(self, record: Record) -> float:
        return record.rate(self.case.by_clock)

    def best_peer(self) -> Record | None:
        return max(self.rest[: len(self.case.peers)], key=self.rate, default=None)

    def ratios(self) -> list[float]:
        if (peer := self.best_peer()) is None:
            return []
        pairs = zip(*(r.rates(self.case.by_clock) for r in (self.ours, peer)), strict=True)
        return [ours / theirs for ours, theirs in pairs]

    def table_row(self) -> str:
        cells = [self.case.title, short(self.rate(self.ours))]
        if (peer := self.best_peer()) is None:
            return row(*cells, "", "")
        ratios = self.ratios()
        ratio = f"**{statistics.median(ratios):.1f}** ({min(ratios):.1f} to {max(ratios):.1f})"
        return row(*cells, f"{short(self.rate(peer))} ({peer.entry.label})", ratio)

    def details(self) -> str:
        lines = []
        for record in [self.ours, *self.rest]:
            ser = "" if record.ser() is None else f", SER {record.ser():.2e}"
            bits = f", {found:.3f} bit/user" if (found := record.achievable_rate()) else ""
            lines.append(f"    {record.entry.label}: {short(self.rate(record))}{ser}{bits}")
        return (
            "\n".join(lines)
            + f"\n    our peak memory: {self.ours.rounds[-1][0].peak_megabytes:.0f} MB"
        )

    def check_same_result(self) -> None:
        """Exits if a peer's result is unlike ours, since the two then do different work."""
        for record, (name, figure, limit) in itertools.product(self.rest, _COMPARED):
            ours, theirs = figure(self.ours), figure(record)
            if ours and theirs is not None and abs(theirs / ours - 1) > limit:
                raise SystemExit(f"{record.entry.label} has {name} {theirs:.3g}, and we {ours:.3g}")


def stage_table(link: Record, peak: float) -> str:
    """Work is counted as the operations that dense complex products would need."""
    size, users, pilots, data = (LINK[key] for key in ("antennas", "users", "pilots", "data"))
    size *= 8 * users
    stages = {
        "user_source": 0,
        "channel": size * (pilots + data),
        "channel_estimator": size * (pilots + users),
        "combiner": size * (data + 2 * users),
        "error_probe": 0,
    }
    timings = [timing for (timing,) in link.rounds]
    uses = sum(timing.items for timing in timings)
    lines = [header("Block", "ns a channel use", "Dense GFLOP/s", "Share of the peak")]
    for name, work in stages.items():
        # Linux cuts thread names short.
        seconds = sum(
            used
            for timing in timings
            for thread, used in timing.stage_seconds.items()
            if thread == name or (len(thread) > 10 and name.startswith(thread))
        )
        speed = work / (pilots + data) * uses / seconds
        share = [f"{speed / 1e9:.0f}", f"{speed / peak:.0%}"] if work else ["", ""]
        lines.append(row(f"`{name}`", f"{seconds / uses * 1e9:.0f}", *share))
    return "\n".join(lines)


def plot(outcomes: list[Outcome], path: Path) -> None:
    from matplotlib.figure import Figure

    compared = [
        outcome
        for outcome in reversed(outcomes)
        if any(peer.is_another_program() for peer in outcome.case.peers)
    ]
    figure = Figure(figsize=(7.5, 0.3 * len(compared) + 0.8), layout="constrained")
    axes = figure.subplots()
    titles = [outcome.case.title.replace("`", "") for outcome in compared]
    bars = axes.barh(titles, [statistics.median(outcome.ratios()) for outcome in compared])
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.axvline(1, color="black", linewidth=1)
    axes.margins(x=0.12, y=0.01)
    axes.set_xlabel("Times as fast as the fastest peer")
    figure.savefig(path, dpi=110)
