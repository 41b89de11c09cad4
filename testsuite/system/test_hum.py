# SPDX-License-Identifier: GPL-2.0-or-later
"""Lines so slow that a cycle of them can fall into step with mains hum."""

import pytest

import judge
from harness import NO_RIPPLE

HUM = "flaw ripple 10 100 120"
LENGTHENED = "to avoid mains hum"


def scan(rig, board, chart, options, *arguments, seed=1):
    rig.env["SANE_DEBUG_WM82XX"] = "1"
    rig.virtual(board, chart, seed=seed, options=["fault no-extensions", *options])
    return rig.scan(*chart.window, "--depth=16", "--resolution=300", *arguments)


@pytest.mark.parametrize("board, option, line_us", [
    ("wm8253-cis", "flaw lead-in off", 2778),  # three lines are one period of 120 Hz
    ("wm8143-m118", "flaw lead-in off", 2760),  # its outputs share a row
    ("wm8253-cis", "flaw lead-in 100 100 0", 2920),  # the beat of 6 Hz does not cancel in 0.1 s
    ("wm8253-cis", "fault slow-link 412000", 0),  # the link sets a crop's line to 2780 us
    ("wm8259-cis", "fault dim-led green 0.14", 0),  # and weak light sets this one
])
def test_hum_leaves_greys_and_colours_true(rig, chart, board, option, line_us):
    options = ["flaw none", "flaw lead-in 100 100 0", HUM, option]
    result = scan(rig, board, chart, options, f"--line-time={line_us}")
    figures = judge.measure(result.values, chart)
    assert figures.grey_l < judge.LIMITS.grey_l
    assert figures.colour_codes < judge.LIMITS.colour_codes


def test_hum_does_not_mislead_the_measurement_of_each_led_for_gray(rig, chart):
    judge.check(scan(rig, "wm8253-cis", chart, [HUM], "--mode=Gray", "--line-time=2790"), chart)


@pytest.mark.parametrize("mv, seed", [(0, 1), *((0.5, seed) for seed in range(1, 5))])
def test_only_a_unit_with_ripple_gets_the_longer_line(rig, chart, mv, seed):
    """A sine wave of 0.5 mV has a standard deviation of 0.094 % of white."""
    options = ["flaw none", f"flaw ripple {mv} 100 120" if mv else NO_RIPPLE]
    result = scan(rig, "wm8253-cis", chart, options, "--mode=Gray", "--color-filter=Green",
                  "--line-time=8333", seed=seed)
    assert (LENGTHENED in result.stderr) == (mv > 0)


def test_hum_that_a_check_of_slow_lines_leaves_is_not_taken_for_a_jump(rig, chart):
    options = ["flaw lead-in 100 100 0", "flaw ripple 7.2 90 60"]
    judge.check(scan(rig, "wm8255-cis", chart, options, "--line-time=17086", seed=3), chart)
