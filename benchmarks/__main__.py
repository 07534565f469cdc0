# SPDX-License-Identifier: GPL-3.0-or-later
import sys
from pathlib import Path

import click
from gnuradio import onebitmimo

from . import costs, report
from .cases import all_cases
from .comparison import Entry, compare


@click.command()
@click.argument("names", nargs=-1)
@click.option("--sionna", metavar="PYTHON", help="A Python that imports Sionna.")
@click.option("--rounds", default=7, show_default=True)
@click.option("--seconds", default=1.0, show_default=True, help="For each contender and round.")
@click.option("--plot", type=click.Path(path_type=Path), help="Draw the ratios into this file.")
@click.option(
    "--costs", "of_features", is_flag=True, help="Time each feature against the plain link instead."
)
def main(
    names: tuple[str, ...],
    sionna: str | None,
    rounds: int,
    seconds: float,
    plot: Path | None,
    of_features: bool,
) -> None:
    """Runs the cases whose names begin with one of NAMES, or all. Prints Markdown tables."""
    if seconds <= 0 or rounds < 1:
        raise click.UsageError("--seconds and --rounds must be above 0")
    if of_features and (names or plot):
        raise click.UsageError("--costs takes neither names nor --plot")
    if of_features:
        for line in costs.table(rounds, seconds):
            print(line, flush=True)
        return
    cases = [case for case in all_cases(sionna) if case.name.startswith(names or "")]
    if not cases:
        raise click.UsageError(f"the cases are {', '.join(c.name for c in all_cases(None))}")
    print(f"SIMD target: {onebitmimo.simd_target()}\n")
    print(report.header("Work", "Channel uses a second", "Fastest peer", "Ratio (range)"))
    outcomes = []
    for case in cases:
        ours, *rest = compare([case.ours, *case.peers, *case.others], rounds, seconds)
        outcome = report.Outcome(case, ours, rest)
        print(outcome.table_row(), flush=True)
        print(outcome.details(), file=sys.stderr)
        outcome.check_same_result()
        outcomes.append(outcome)
    if cases[0].name == "link":
        (sgemm,) = compare([Entry("sgemm", "numpy_peer", "peak", {})], rounds, seconds)
        peak = max(sgemm.rates(by_clock=False))
        print(f"\nPeak of one core (a large sgemm): {peak / 1e9:.0f} GFLOP/s\n")
        print(report.stage_table(outcomes[0].ours, peak))
    if plot:
        report.plot(outcomes, plot)


if __name__ == "__main__":
    main()
