# SPDX-License-Identifier: GPL-2.0-or-later
"""The profiles of real sensors, against the virtual scanner's own rules for each part's pins."""

import math
import re
from xml.etree import ElementTree

import pytest

import judge
from harness import BOARDS, NO_RIPPLE, PROFILES
from target import GRID, Target
from tooling import FAULT, USAGE, tool

WM8255, WM8253, WM8259, WM8143 = BOARDS
PLAIN = ["fault no-extensions"]

# For each part: one wrong edge, and the rule that it breaks.
WRONG = {
    "wm8253-lsh3008": ({"start-edge": "rising", "start-setup-ns": None, "start-hold-ns": None,
                        "afe-mode": 2}, "CLK falls sooner than 20 ns after SP changes"),
    "wm8253-sx100": ({"pin-2": "MODE low"}, "MODE is low"),
    "wm8253-dw3r216": ({"led-delay-pixels": 58}, "before the DW3R216NY has had 60 clocks"),
    "wm8255-dw3r216": ({"start-hold-ns": 20, "mclk-ratio": 4, "video-hold-ns": None},
                       "SI changes sooner than 60 ns after CLK falls"),
    "wm8259-mx340": ({"start-pulse": 2}, "start pulse lasts 2 clocks instead of 1"),
    "wm8255-tsl1401": ({"led-delay-pixels": 17}, "before the TSL1401CL has had 18 clocks"),
    "wm8253-tcd1304": ({"pin-1": "SH high 1.2us to 2.5us"},
                       "SH rises later than 1000 ns after ICG falls"),
    "wm8253-ilx554": ({"pin-0": "CLK low 0% to 50% stands low"}, "ROG changes while CLK is low"),
    "wm8143-upd8861": ({"pin-2": "f2 high 0% to 58% stands low"}, "f1 rises while f2 is high"),
    "wm8143-m118": ({"start-pulse": 1}, "start pulse lasts 1 clocks instead of 2"),
    "wm8143-tcd1708": ({"pin-1": "SH high 0.5us to 2.4us", "transfer-ns": 2400},
                       "f1 changes sooner than 200 ns after SH falls"),
    "wm8143-tcd2905": ({"pin-4": "CP high 16% to 66% stands low"}, "f1 changes while CP is high"),
}
SENSORS = list(WRONG)


def key_of(board, key):
    found = re.search(rf"^{key} +([^#\n]*)", (PROFILES / f"{board}.board").read_text(), re.M)
    return found and found[1].strip()


def check_scan(rig, board, profile, width_mm, **settings):
    """Scans at 300 dpi, or the finest resolution below that, with a chart of as many rows."""
    dpi = max(dpi for dpi in map(int, key_of(board, "resolutions").split()) if dpi <= 300)
    target = Target(rig.folder, min(width_mm, int(key_of(board, "width-mm"))),
                    cell=GRID * math.ceil(900 / dpi))
    rig.virtual(profile, target, **settings)
    scan = rig.scan(*target.window, "--mode=Color", "--depth=16", f"--resolution={dpi}")
    return judge.check(scan, target, dpi)


def test_every_shipped_profile_is_tested():
    assert {path.stem for path in PROFILES.glob("*.board")} == {*BOARDS, *SENSORS}


# The units that miss the limits, as doc/sensors.md says.
RIPPLE_OR_HAIR = [("wm8143-m118", 2), ("wm8143-m118", 3), ("wm8255-tsl1401", 2),
                  ("wm8253-ilx554", 2)]
MISSES = [*RIPPLE_OR_HAIR, ("wm8255-tsl1401", 3)]


def units_of(board):
    yield board, 1, 56
    for seed in (2, 3):
        miss = pytest.mark.xfail((board, seed) in MISSES, reason="see doc/sensors.md")
        yield pytest.param(board, seed, 216, marks=[pytest.mark.heavy, miss])


@pytest.mark.parametrize("board, seed, width_mm",
                         [unit for board in SENSORS for unit in units_of(board)])
def test_a_real_sensor_meets_the_limits(rig, board, seed, width_mm):
    # The TSL1401CL has no margin in which to see ripple, so its greys are near the limit by chance.
    quiet = (board, seed) == ("wm8255-tsl1401", 1)
    check_scan(rig, board, board, width_mm, seed=seed, options=[NO_RIPPLE] * quiet)


@pytest.mark.heavy
@pytest.mark.parametrize("board, seed", RIPPLE_OR_HAIR)
def test_four_units_that_miss_meet_the_limits_without_ripple_and_the_hair(rig, board, seed):
    check_scan(rig, board, board, 216, seed=seed, options=[NO_RIPPLE, "flaw hair off"])


def test_three_bad_pixels_of_127_do_not_stop_a_scan(rig):
    rig.virtual("wm8255-tsl1401", seed=3)
    rig.env["SANE_DEBUG_WM82XX"] = "2"
    assert ", 3 dead or hot pixels" in rig.scan("-y2").stderr


@pytest.mark.parametrize("board", SENSORS)
def test_one_wrong_edge_is_a_breach(rig, board):
    changes, rule = WRONG[board]
    rig.virtual(rig.profile(board, changes))
    assert rule in rig.scanimage("-x5", "-y1", breach=True).stderr


def test_the_amis720658_takes_one_falling_edge_with_its_margins(rig):
    module = {"sensor-part": "amis720658", "sensor-max-clock-hz": 3e6, "start-edge": "falling",
              "start-setup-ns": 20, "start-hold-ns": 25, "reference-pixels": None}
    check_scan(rig, WM8253, rig.profile(WM8253, module), 56, options=PLAIN)
    rig.virtual(rig.profile(WM8253, {**module, "start-hold-ns": 20, "mclk-ratio": 4,
                                     "afe": "wm8255", "start-pulse": 2}))
    assert "lasts 2 clocks instead of 1" in rig.scanimage("-x5", "-y1", breach=True).stderr


@pytest.mark.parametrize("board", [*BOARDS, "wm8253-lsh3008", "wm8255-dw3r216", "wm8259-mx340",
                                   "wm8143-m118"])
def test_these_need_no_extension(rig, board):
    check_scan(rig, board, board, 20, options=PLAIN)


@pytest.mark.parametrize("board, needs", [
    ("wm8253-sx100", "LEVELS extension for resolution-pin"),
    ("wm8255-tsl1401", "LEVELS extension for led-delay-pixels"),
    ("wm8253-tcd1304", "WAVEFORMS extension for pin-0"),
])
def test_a_profile_that_needs_an_extension_is_refused_by_name(rig, board, needs):
    rig.virtual(board, options=PLAIN)
    assert f"the profile {board} needs the protocol's {needs}," in rig.refusal("-x5", "-y1")


@pytest.mark.parametrize("board, changes, cause", [
    ("wm8253-tcd1304", {"sensor-part": None}, "needs a sensor-part whose pins it knows"),
    ("wm8253-tcd1304", {"pin-2": None}, "no pin- key drives the TCD1304's pin ICG"),
    ("wm8253-sx100", {"pin-2": "DPI high"}, "has no pin named DPI"),
])
def test_the_virtual_scanner_must_know_the_wiring(rig, board, changes, cause):
    rig.virtual(rig.profile(board, changes))
    assert cause in tool(rig, "probe", status=USAGE).stderr


@pytest.mark.parametrize("board", [WM8255, WM8253])
@pytest.mark.parametrize("sample_edge", ["rising", "falling"])
def test_a_start_pulse_that_is_latched_as_the_clock_falls(rig, board, sample_edge):
    profile = rig.profile(board, {"sensor-max-clock-hz": 8e6, "start-edge": "falling",
                                  "start-setup-ns": 60, "start-hold-ns": 60,
                                  "sample-edge": sample_edge})
    figures = check_scan(rig, board, profile, 20, options=PLAIN)
    assert figures.position_x_px < 0.25  # a sensor pixel would be 0.5


FIRST_AT_ONCE = {"first-pixel": 0, "reference-first": None, "reference-pixels": None,
                 "pixels": 700, "width-mm": 22, "left-mm": 0, "resolution-pin": None}


def test_first_pixel_0_scans_with_a_slower_clock(rig):
    check_scan(rig, WM8255, rig.profile(WM8255, FIRST_AT_ONCE), 20, options=PLAIN)


def test_first_pixel_0_on_an_afe_that_cannot_go_so_slowly_gets_advice_that_works(rig):
    rig.virtual(rig.profile(WM8253, FIRST_AT_ONCE))
    left_mm = re.search(r"raise left-mm to ([\d.]+),", rig.refusal("-x5", "-y1"))[1]
    check_scan(rig, WM8253, rig.profile(WM8253, {**FIRST_AT_ONCE, "left-mm": left_mm}), 20,
               options=[NO_RIPPLE])


def tuned(rig, board, truth, guess):
    """Checks a scan with the profile that tune writes, and returns what tune printed."""
    hardware = [f"hardware {rig.profile(board, truth, 'truth')}"]
    rig.virtual(rig.profile(board, guess), options=hardware)
    text = tool(rig, "tune", "-o", "tuned.board").text
    figures = check_scan(rig, board, rig.folder / "tuned.board", 20, options=hardware)
    assert figures.position_x_px < 0.25
    return text


@pytest.mark.parametrize("board", [WM8255, WM8253, "wm8253-sx100"])
def test_tune_finds_video_that_is_valid_only_while_the_clock_is_high(rig, board):
    text = tuned(rig, board, {"sample-edge": "falling"}, {"sample-edge": "rising"})
    assert re.search(r"^sample-edge falling +# was rising$", text, re.M)


def test_tune_finds_video_that_ends_before_the_clock_edge(rig):
    text = tuned(rig, WM8253, {"video-hold-ns": -10}, {})
    assert re.search(r"^video-hold-ns -\d+ +# was 5$", text, re.M)


@pytest.mark.parametrize("board", ["wm8255-dw3r216", "wm8255-tsl1401", "wm8253-tcd1304",
                                   pytest.param("wm8143-tcd1708", marks=pytest.mark.heavy)])
def test_tune_leaves_a_real_sensors_profile_as_it_is(rig, board):
    rig.virtual(board)
    assert "# was" not in tool(rig, "tune").text


def test_the_virtual_afe_needs_its_hold_time(rig):
    """The WM8143-12 needs 15 ns, so a profile that claims as much wrongly loses signal."""
    swings = []
    for claimed_ns in (5, 15):
        rig.virtual(rig.profile(WM8143, {"video-hold-ns": claimed_ns, "warm-up-s": 0}),
                    options=[f"hardware {rig.profile(WM8143, {'warm-up-s': 0}, 'truth')}"])
        means = [int(re.search(r"green .* mean +(\d+)", tool(
            rig, "raw", *dark, "-n2", "--gain=2", "--offset=0", "-o", "raw.pnm").stderr)[1])
            for dark in ([], ["--dark"])]
        swings.append(means[0] - means[1])
    assert 0 < swings[1] < 0.8 * swings[0]


def test_the_timing_diagram_shows_the_pulses_as_they_are_rounded(rig):
    rig.virtual(WM8255)
    tool(rig, "timing", f"--board={PROFILES}/wm8253-tcd1304.board", "-o", "pins.svg")
    texts = [text.text for text in ElementTree.parse(rig.folder / "pins.svg").iterfind("{*}text")]
    # SH is as the profile has it, and ICG lasts until the next even pixel period.
    assert texts[texts.index("SH") + 1] == "2000 ns" and texts[texts.index("ICG") + 1] == "8000 ns"
    assert {"fM", "LEDs", "MCLK", "VSMP", "pixel 32"} <= set(texts)


def test_selftest_counts_the_links_errors(rig):
    rig.virtual(WM8255)
    assert re.match(r"PASS link-rate: 0 errors in \d+ lines, [\d.]+ MB, sent at 23.\d MB/s",
                    tool(rig, "selftest", "--only=link").text)
    rig.virtual(WM8255, options=["fault damaged-line at line 3", "fault lost-line at line 300"])
    assert tool(rig, "selftest", "--only=link", status=FAULT).text.startswith(
        "FAIL link-rate: 2 errors in ")
    rig.virtual(WM8255, options=PLAIN)
    assert tool(rig, "selftest", "--only=link").text.startswith("SKIP link-rate")


@pytest.mark.parametrize("board, options", [("wm8259-mx340", PLAIN), ("wm8253-tcd1304", [])])
def test_selftest_checks_the_extensions_and_keeps_to_a_slow_sensors_limits(rig, board, options):
    rig.virtual(board, options=options)
    assert tool(rig, "selftest", "--only=extend").text.count("PASS ") == (2 if options else 3)
    assert "PASS run-bus-widths" in tool(rig, "selftest", "--only=run-bus").text
