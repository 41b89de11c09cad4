# SPDX-License-Identifier: GPL-2.0-or-later
"""Prints the tables of doc/image-quality.md: the worst figures of some units of each board."""

import argparse
import sys
import tempfile
from dataclasses import astuple, dataclass, field
from pathlib import Path

import fidelity
import judge
import pnm
from harness import BOARDS, Rig
from paper import PAPER_DPI, Paper
from target import Target
from tooling import TOOL

# In the order of judge.Figures.
TITLES = ("Greys, L*", "Colours, codes of 255", "Column spread, %", "Worst column, %",
          "Dark column spread, % of white", "Worst dark column, % of white",
          "Misregistration across, pixels", "Misregistration down, pixels",
          "Position across, pixels", "Position down, pixels")
MODES = ("Color", "Gray")
A4_MM = 297
NARROW_MM = 56  # holds every grey and colour once, from the left edge, where the light is weakest


class Pages:
    """The documents for one unit. A long scan shows what changes with time, and a wide one what
    differs between columns. A scan that is both would cost four times as much."""

    def __init__(self, folder: Path) -> None:
        self.long = Target(folder, width_mm=NARROW_MM, again_at_foot_mm=A4_MM)
        self.wide = Target(folder)


@dataclass
class Tally:
    figures: list[judge.Figures] = field(default_factory=list)
    refused: set[int] = field(default_factory=set)
    beyond: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def judge_unit(rig: Rig, pages: Pages, board: str, seed: int, options: list[str],
               tally: Tally, modes: tuple[str, ...] = MODES, paper: Paper | None = None) -> None:
    """In each mode, the long page is scanned after a fresh calibration, and the wide one with that
    calibration from the cache. Given paper, the unit first learns from it."""
    if paper:
        rig.virtual(board, paper, dpi=PAPER_DPI, seed=seed, options=options)
        result = rig.run(TOOL, "learn", "-o", "unit.txt")
        if result.returncode != 0:
            tally.refused.add(seed)
            tally.notes.append(f"{board}, seed {seed}, learn: {result.stderr.strip()}")
            return
        options = [*options, f"learned {rig.folder / 'unit.txt'}"]
    for mode in modes:
        for target, calibration in ((pages.long, "Always"), (pages.wide, "Auto")):
            rig.virtual(board, target, seed=seed, options=options)
            result = rig.scanimage("--format=pnm", *target.window, "--depth=16", f"--mode={mode}",
                                   "--resolution=300", f"--calibration={calibration}")
            if result.returncode != 0:
                tally.refused.add(seed)
                tally.notes.append(f"{board}, seed {seed}, {mode}: {result.stderr.strip()}")
                continue
            pixels, maxval = pnm.decode(result.stdout)
            for place, chart in target.charts(pixels).items():
                tally.figures.append(judge.measure(chart / maxval, target))
                if missed := tally.figures[-1].beyond(judge.LIMITS):
                    tally.beyond.add(seed)
                    tally.notes.append(f"{board}, seed {seed}, {mode}, {place}: " + ", ".join(
                        f"{name} {value:.2f}" for name, value in missed.items()))


def unshaded_spread_pct(rig: Rig, target: Target, board: str, options: list[str]) -> float:
    rig.virtual(board, target, options=options)
    scan = rig.scan(*target.window, "--depth=16", "--resolution=300", "--shading=no")
    return judge.measure(scan.values, target).column_spread_pct


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def print_table(units: int, tallies: dict[str, Tally], unshaded: list[float]) -> None:
    print_row(f"Worst of {units} simulated units", "Limit", *(f"`{name}`" for name in tallies))
    print_row(*["---"] * (2 + len(tallies)))
    worst = [astuple(judge.Figures.worst(tally.figures)) if tally.figures else None
             for tally in tallies.values()]
    for row, (title, limit) in enumerate(zip(TITLES, astuple(judge.LIMITS))):
        print_row(title, limit, *(f"{values[row]:.2f}" if values else "" for values in worst))
    print_row("Units beyond a limit", 0, *(len(tally.beyond) for tally in tallies.values()))
    print_row("Units refused", 0, *(len(tally.refused) for tally in tallies.values()))
    print_row("Column spread of the first unit with `--shading=no`, %", "",
              *(f"{value:.1f}" for value in unshaded))


def print_fidelity(rig: Rig, boards: list[str], seeds: range, options: list[str]) -> None:
    columns = [fidelity.measure(rig, board, seeds, options) for board in boards]
    print()
    print_row(f"Worst of {len(seeds)} simulated units", *(f"`{board}`" for board in boards))
    print_row(*["---"] * (1 + len(boards)))
    for title in columns[0]:
        print_row(title, *(f"{column[title]:.2f}" for column in columns))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("units", type=int, help="how many units of each board")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--board", action="append", help="may be repeated; all by default")
    parser.add_argument("--flaws", default="",
                        help='lines of "option flaw" with commas between, such as "none, lag 2"')
    parser.add_argument("--learn", action="store_true",
                        help="each unit first learns from a grainy sheet of its own")
    parser.add_argument("--no-extensions", action="store_true",
                        help="the bridge has no extensions")
    parser.add_argument("--fidelity-units", type=int, default=5,
                        help="how many of the units make the second table; 0 leaves it out")
    arguments = parser.parse_args()
    if arguments.units < 1:
        parser.error("there must be at least one unit")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    options = [f"flaw {flaw.strip()}" for flaw in arguments.flaws.split(",") if flaw.strip()]
    if arguments.no_extensions:
        options.append("fault no-extensions")
    tallies = {board: Tally() for board in arguments.board or BOARDS}
    with tempfile.TemporaryDirectory() as folder:
        rig, pages = Rig(Path(folder)), Pages(Path(folder))
        for board, tally in tallies.items():
            for seed in range(arguments.first_seed, arguments.first_seed + arguments.units):
                paper = Paper(folder, seed, length_mm=100) if arguments.learn else None
                judge_unit(rig, pages, board, seed, options, tally, paper=paper)
                if paper:
                    paper.path.unlink()
            print(*tally.notes, sep="\n", end="\n" if tally.notes else "", flush=True)
        unshaded = [unshaded_spread_pct(rig, pages.wide, board, options) for board in tallies]
        print_table(arguments.units, tallies, unshaded)
        count = min(arguments.units, arguments.fidelity_units)
        if count > 0 and not arguments.learn and not any(t.refused for t in tallies.values()):
            seeds = range(arguments.first_seed, arguments.first_seed + count)
            print_fidelity(rig, list(tallies), seeds, options)
    return any(tally.notes for tally in tallies.values())


if __name__ == "__main__":
    sys.exit(main())
