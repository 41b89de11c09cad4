# SPDX-License-Identifier: GPL-2.0-or-later
"""A true image from an imperfect sensor: the flaws that need no help, and the profile's keys."""

import re

import numpy as np
import pytest

import figures
import judge
import light
from harness import BOARDS
from target import DARK_ROW, Target

ALONE = ["lag 3", "hair 30 0.15 20", "dark-spread 40", "drift -0.25", "ripple 10",
         "lead-in 100 100 0", "lead-in 0 0 -900"]


@pytest.fixture(scope="session")
def pages(tmp_path_factory):
    return figures.Pages(tmp_path_factory.mktemp("pages"))


@pytest.fixture(scope="session")
def two_charts(tmp_path_factory):
    return Target(tmp_path_factory.mktemp("target"), width_mm=56, again_at_foot_mm=60)


def scan(rig, board, target, *flaws, seed=1, mode="Color", options=()):
    rig.virtual(board, target, seed=seed,
                options=["flaw none", *(f"flaw {flaw}" for flaw in flaws), *options])
    return rig.scan(*target.window, "--depth=16", "--resolution=300", f"--mode={mode}")


def misses(result, target):
    charts = target.charts(result.values).values()
    return judge.Figures.worst([judge.measure(chart, target) for chart in charts]).beyond(
        judge.LIMITS)


@pytest.mark.parametrize("flaw", ALONE)
def test_each_flaw_alone_is_cured(rig, two_charts, flaw):
    assert not misses(scan(rig, "wm8255-cis", two_charts, flaw), two_charts)


@pytest.mark.heavy
@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("flaw", [*ALONE, "together"])
def test_the_limits_hold_at_both_ends_of_a4(rig, pages, board, flaw):
    tally = figures.Tally()
    # Each flaw alone is tried in one mode on each board, and in both modes over the boards.
    mode = figures.MODES[(BOARDS.index(board) + len(flaw)) % 2]
    if flaw == "together":
        figures.judge_unit(rig, pages, board, 1, [], tally)
    else:
        figures.judge_unit(rig, pages, board, 1, ["flaw none", f"flaw {flaw}"], tally, (mode,))
    assert tally.figures and not tally.notes


@pytest.mark.parametrize("board, mode", [("wm8255-cis", "Color"), ("wm8253-cis", "Gray")])
@pytest.mark.parametrize("percent", [0, 0.5, 3])
def test_lag_is_measured(rig, small_target, board, mode, percent):
    rig.env["SANE_DEBUG_WM82XX"] = "3"
    result = scan(rig, board, small_target, f"lag {percent}", "ripple 10", mode=mode)
    assert float(re.search(r"lag (\S+) %", result.stderr)[1]) == pytest.approx(percent, abs=0.1)


def test_the_unequal_drift_of_two_outputs_is_not_taken_for_lag(rig, small_target):
    rig.env["SANE_DEBUG_WM82XX"] = "2"
    result = scan(rig, "wm8143-tcd1708", small_target, "lag 1", seed=7)
    assert float(re.search(r"lag (\S+) %", result.stderr)[1]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("lead_in", ["100 100 0", "0 0 -900"])
def test_ripple_that_the_lead_in_does_not_show_leaves_no_bands(rig, narrow_target, lead_in):
    """Left in, 10 mV of random ripple would spread the rows by over 0.6 % of white."""
    result = scan(rig, "wm8255-cis", narrow_target, f"lead-in {lead_in}", "ripple 10 0")
    cell = narrow_target.cell // 2
    rows = light.to_linear(result.values[DARK_ROW * cell + 4:]).mean(axis=1)
    assert rows.std(axis=0).max() < 0.0015


def test_the_shadows_are_true_under_ripple_that_the_lead_in_does_not_show(rig, narrow_target):
    flaws = "lead-in 100 100 0", "ripple 10 0"
    assert not misses(scan(rig, "wm8253-cis", narrow_target, *flaws), narrow_target)


@pytest.mark.parametrize("end, tolerance", [(130, 0.001), (None, 0.003)])
def test_what_comes_into_the_margin_does_not_move_the_shadows(rig, end, tolerance):
    """The true scanner has no margin beside the page, so the one in the profile sees the picture.
    A crumb passes. A dark band stays, and its light must be learned, or the ripple of 0.9 % would
    show in the last rows."""
    page = np.full((1200, 1300, 3), 48 * 257)
    page[:, :47] = round(65535 * float(light.to_srgb(0.94)))  # as white as the lid
    page[100:end, :47] = 120 * 257
    truth = rig.profile("wm8255-cis", {"left-mm": 0}, "truth")
    rig.virtual("wm8255-cis", rig.page(page, maxval=65535), options=[
        f"hardware {truth}", "flaw none", "flaw lead-in 100 100 0", "flaw ripple 6 0"])
    result = rig.scan("-l5", "-x40", "-y50", "--depth=16", "--resolution=300")
    rows = light.to_linear(result.values[90 if end else -200:][:200]).mean(axis=1)
    assert rows.std(axis=0).max() < 0.003
    assert abs(rows.reshape(5, -1, 3).mean(axis=1) - light.to_linear(48 / 255)).max() < tolerance


def test_a_dim_unit_gets_a_longer_line_at_half_resolution(rig, narrow_target):
    """In the shortest line, this unit's noise would spread the columns by over 0.2 %."""
    rig.virtual("wm8255-cis", narrow_target, seed=93)
    judge.check(rig.scan(*narrow_target.window, "--depth=16", "--resolution=300"), narrow_target)


@pytest.mark.parametrize("mode", figures.MODES)
def test_a_fibre_along_the_strip_leaves_no_streak(rig, pages, mode):
    """This unit's is 2.3 mm long, which is over half of what short lines of grey can sweep."""
    rig.virtual("wm8253-cis", pages.wide, seed=26)
    judge.check(rig.scan(*pages.wide.window, "--depth=16", "--resolution=300", f"--mode={mode}"),
                pages.wide)


def test_a_wide_dark_spread_does_not_mislead_the_calibration(rig):
    """In weak light, this unit's brightest pixel is one at the dim end whose black is high."""
    rig.env["SANE_DEBUG_WM82XX"] = "2"
    rig.virtual("wm8253-cis", seed=8, options=["flaw all"])
    said = rig.scan("-x5", "-y1", "--mode=Gray", "--resolution=300").stderr
    assert int(re.search(r"calibrated in (\d+) passes", said)[1]) <= 6


@pytest.mark.parametrize("seed, uneven", [(1, False), (5, True)])
def test_grey_is_made_from_three_lines_only_if_the_leds_spread_unevenly(rig, pages, seed, uneven):
    rig.env["SANE_DEBUG_WM82XX"] = "3"
    result = scan(rig, "wm8253-cis", pages.wide, seed=seed, mode="Gray")
    assert not misses(result, pages.wide)
    assert ("made from a line of each" in result.stderr) == uneven


@pytest.mark.parametrize("outputs", [1, 3])
def test_a_lamp_needs_no_shielded_pixels(rig, two_charts, outputs):
    changes = {"reference-pixels": 0, "warm-up-s": 2}
    if outputs == 1:
        changes.update({"sensor-outputs": 1, "line-gap": None})
    board = rig.profile("wm8143-ccd", changes)
    mode = "Gray" if outputs == 1 else "Color"
    result = scan(rig, board, two_charts, "lag 3", "drift 1", mode=mode)
    assert not misses(result, two_charts)


KEYS = [
    ("strip-blue 8", {"strip-reflectance": "0.9 0.9 0.828"}, "grey_l"),
    ("glass-flare 1", {"glass-flare": 0.01}, "grey_l"),
    ("chip-gap 1", {"chip-gap": 1}, "position_x_px"),
    ("chip-gap 0.6", {"chip-gap": 0.6}, "position_x_px"),
]


@pytest.mark.parametrize("flaw, keys, figure", KEYS)
def test_a_profile_key_cures_what_cannot_be_measured(rig, target, flaw, keys, figure):
    plain = rig.profile("wm8255-cis", {"chip-pixels": 432}, "plain")
    told = rig.profile("wm8255-cis", {"chip-pixels": 432, **keys})
    assert figure in misses(scan(rig, plain, target, flaw), target)
    assert not misses(scan(rig, told, target, flaw, options=[f"hardware {plain}"]), target)


def test_a_crop_beyond_gaps_between_chips_is_in_its_place(rig):
    page = np.full((60, 5200, 3), 240, np.uint8)
    page[:, 4760:4780] = 30
    board = rig.profile("wm8255-cis", {"chip-pixels": 432, "chip-gap": 1})
    rig.virtual(board, rig.page(page), options=["flaw hair off"])
    result = rig.scan("-l", 4730 * 25.4 / 600, "-x", 80 * 25.4 / 600, "-t", 0.5, "-y", 1,
                      "--depth=16", "--resolution=600")
    assert abs(judge.bar_centre(light.to_linear(result.values).mean(axis=0))).max() < 0.2


def test_gray_allows_for_a_yellow_strip_that_the_profile_describes(rig, two_charts):
    board = rig.profile("wm8255-cis", {"strip-reflectance": "0.9 0.9 0.68"})
    assert not misses(scan(rig, board, two_charts, mode="Gray"), two_charts)


@pytest.mark.parametrize("seed", [6, 9, 14, 16, 21, 28])
def test_hum_is_not_taken_for_the_edge_of_a_strip_that_is_longer_than_stated(rig, seed):
    rig.env["SANE_DEBUG_WM82XX"] = "3"
    narrow = {"pixels": 700, "width-mm": 22, "start-speed-mm-s": 120}
    rig.virtual(rig.profile("wm8255-cis", {**narrow, "strip-length-mm": 5}), seed=seed,
                options=[f"hardware {rig.profile('wm8255-cis', narrow, 'truth')}",
                         "flaw ripple 10 100 50"])
    assert "edge cannot be seen" in rig.scan("-x5", "-y1").stderr
