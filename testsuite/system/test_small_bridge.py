# SPDX-License-Identifier: GPL-2.0-or-later
"""Bridges with a slow link or a small buffer, and no extension."""

import re

import numpy as np
import pytest

import judge
import light
from harness import NO_RIPPLE
from paper import PAPER_DPI, Paper
from target import GRID, MM_PER_PIXEL, PAPER
from test_pixel_order import check_limits, profile
from tooling import tool

SLOW = "fault slow-link 1000000"
PLAIN = "fault no-extensions"
SHORTENED = "levels serve the crop's line"


def scan_at(rig, board, chart, left_px, options, *arguments, seed=1):
    """Scans the chart where it lies, this many of the document's pixels from the left edge."""
    page = np.pad(chart.pixels, ((0, 0), (left_px, 0), (0, 0)), constant_values=PAPER)
    rig.env["SANE_DEBUG_WM82XX"] = "1"
    rig.virtual(board, rig.page(page), seed=seed, options=[PLAIN, *options])
    return rig.scan("-l", left_px * MM_PER_PIXEL, *chart.window[2:], "--depth=16", *arguments)


def test_one_calibration_serves_crops_anywhere_and_the_whole_width(rig, chart):
    for left_px in 0, 90 * GRID, 192 * GRID:
        result = scan_at(rig, "wm8255-cis", chart, left_px, [SLOW])
        assert SHORTENED in result.stderr
        assert ("calibrated in" in result.stderr) == (left_px == 0)
        judge.check(result, chart)
    assert "using the cached calibration" in rig.scan("-x216", "-y1").stderr
    assert len(list(rig.cache.iterdir())) == 1


@pytest.mark.parametrize("board, mode, flaws", [
    ("wm8255-cis", "Color", ["dark-current 8", "lag 3"]),
    ("wm8255-cis", "Gray", ["dark-current 8"]),
    ("wm8259-cis", "Color", ["lead-in 100 100 0", "ripple 10 90"]),
])
def test_what_the_shorter_line_changes_is_measured(rig, chart, board, mode, flaws):
    """A line of 11 ms gathers 88 mV in darkness, and the crop's 9 mV. Black would be clipped."""
    options = [SLOW, *(f"flaw {flaw}" for flaw in flaws)]
    result = scan_at(rig, board, chart, 50 * GRID, options, f"--mode={mode}")
    assert SHORTENED in result.stderr
    judge.check(result, chart)


@pytest.mark.parametrize("change", ["fault dim-led blue 0.7", "hardware other.board"])
def test_a_crop_notices_that_the_cached_levels_are_stale(rig, chart, change):
    """The other sensor is as bright, but has other pixels under the crop."""
    narrow = {"pixels": 1440, "width-mm": 57}
    board = rig.profile("wm8255-cis", narrow)
    other = rig.profile("wm8255-cis", {**narrow, "first-pixel": 84}, "other")
    scan_at(rig, board, chart, 0, [SLOW])
    result = scan_at(rig, board, chart, 0, [SLOW, change.replace(other.name, str(other))])
    assert "calibrated in" in result.stderr and SHORTENED in result.stderr


def test_the_check_after_a_crop_finds_and_places_a_dead_pixel(rig):
    """Pixel 2640 lies 110 mm from the page's left edge, beyond a margin of 40 pixels."""
    rig.virtual("wm8255-cis", options=[PLAIN, SLOW, NO_RIPPLE,
                                       "fault dead-pixel 2640 at line 3000"])
    assert "failed, 110 mm from the left edge" in rig.refusal("-l100", "-x20", "-y40")


def test_manual_levels_of_the_whole_width_do_not_clip_a_crop(rig, chart):
    """The offsets allow for the 220 mV that a line of 11 ms gathers in darkness."""
    rig.virtual("wm8255-cis", chart, options=[PLAIN, SLOW, NO_RIPPLE, "flaw dark-current 20"])
    levels = [f"--{name}={value}" for name, value in rig.options("--calibrate").items()
              if re.search("-(offset|gain|exposure|current|level)$", name)]
    judge.check(rig.scan(*chart.window, "--depth=16", "--calibration=Manual", *levels), chart)


def test_the_warm_up_is_corrected_in_a_narrow_crop(rig):
    """The crop's own pixels are too few to show how warm the LEDs are."""
    board = rig.profile("wm8255-cis", {"pixels": 1440, "width-mm": 57})
    flaws = [PLAIN, NO_RIPPLE, "flaw led-droop 8 4"]
    rig.virtual(board, Paper(rig.folder, width_mm=57, length_mm=100), dpi=PAPER_DPI, options=flaws)
    tool(rig, "learn", "-o", "unit.txt")
    rig.virtual(board, rig.page(np.full((1000, 300), 200)), dpi=300,
                options=[*flaws, "fault slow-link 300000", "learned ../unit.txt"])
    values = rig.scan("-l20", "-x0.3", "-y80", "--depth=16", "--resolution=600").values
    bottom = light.to_linear(values[-400:]).mean(axis=(0, 1))
    assert bottom == pytest.approx(light.to_linear(np.full(3, 200 / 255)), rel=0.006)


def test_a_lamp_that_saturates_the_whole_width_serves_a_crop(rig, chart):
    judge.check(scan_at(rig, "wm8143-ccd", chart, 90 * GRID, [SLOW]), chart)


@pytest.mark.parametrize("sensor", ["side-by-side", "odd-even", "segments"])
def test_a_crop_of_any_order_over_a_slow_link(rig, chart, sensor):
    options = ["fault slow-link 500000", "fault small-buffer 23000", NO_RIPPLE,
               "flaw dark-current 3"]
    board = profile(rig, sensor, {"pixels": 2880, "width-mm": 114})
    check_limits(scan_at(rig, board, chart, 46 * GRID, options), chart)


def test_the_resolution_pin_fits_a4_into_32_kib(rig, target):
    """A page's cycle needs 5 frames of 5,200 bytes. The lag's needs 8, and is taken in pieces."""
    rig.virtual("wm8255-cis", target, options=["fault small-buffer 32768"])
    assert "this width at 300 dpi" in rig.refusal("--resolution=600", "-y1")
    judge.check(rig.scan(*target.window, "--depth=16", "--resolution=300"), target)
    rig.scan("--resolution=200", "-y1")  # which would be scanned at 600 dpi if that fitted


def test_many_pieces_give_an_even_black(rig):
    """Unjoined, the 64 lines of a piece would leave 0.7 mV of this ripple, or 0.15 % of white."""
    rig.virtual("wm8255-cis", rig.page(np.full((200, 2000, 3), 48, np.uint8)),
                options=[PLAIN, "fault small-buffer 4096", "flaw ripple 10 0", "flaw lead-in off"])
    values = rig.scan("-l20", "-x14", "-y8", "--depth=16", "--resolution=600").values
    columns = light.to_linear(values).mean(axis=0)[:320].reshape(8, 40, 3).mean(axis=1)
    assert np.ptp(columns, axis=0).max() < 0.0005


def test_a_refusal_names_a_width_that_fits(rig):
    """Five frames of 9,830 bytes hold 4,906 pixels, of which 48 are not the image's: 205.6 mm."""
    rig.virtual("wm8255-cis", options=[PLAIN, "fault small-buffer 49152"])
    message = rig.refusal("-l5", "-x211", "-y1")
    assert "buffer of 49152" in message and "in grey" in message
    assert re.search(r"a width of up to (\d+) mm", message)[1] == "205"
    rig.scan("-l5", "-x205", "-y1")
    rig.scan("-x216", "-y1", "--mode=Gray")


def test_scattered_pixels_are_refused_if_no_part_fits(rig):
    rig.virtual(profile(rig, "interleaved"), options=[PLAIN, "fault small-buffer 4096"])
    assert "no part of this area would fit" in rig.refusal("-x10", "-y1")


def test_interleaved_pixels_are_calibrated_in_pieces(rig, narrow_target):
    """The page's cycle needs 5 frames of about 3,000 bytes, and the lag's needs 8."""
    rig.virtual(profile(rig, "interleaved"), narrow_target,
                options=[PLAIN, "fault small-buffer 16000", NO_RIPPLE])
    check_limits(rig.scan(*narrow_target.window, "--depth=16"), narrow_target)
