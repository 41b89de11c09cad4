# SPDX-License-Identifier: GPL-2.0-or-later
"""wm82xx-tool learn, and scans with what it has learned."""

import re
import subprocess
import time

import numpy as np
import pytest

import figures
import judge
import light
import pnm
from frontends import speak_german, with_python_sane
from harness import BOARDS
from paper import PAPER_DPI, Paper
from target import Target
from tooling import FAULT, USAGE, served, tool

# Each of these alone takes an image beyond the limits.
STRONG = ["flaw none", "flaw bow 2 1", "flaw knee 30", "flaw led-droop 10 2", "flaw lag 3",
          "flaw thumb-print 5 10 30", "flaw hair 30 0.1 45", "flaw faint-marks 10 6"]
LEARNED = "learned ../unit.txt"
WINDOW = ["-l", 25, "-x", 24, "-y", 4, "--depth=16", "--resolution=600"]


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return Paper(tmp_path_factory.mktemp("paper"), length_mm=100)


@pytest.fixture(scope="module")
def long_target(tmp_path_factory):
    return Target(tmp_path_factory.mktemp("target"), width_mm=56, again_at_foot_mm=90)


def learn(rig, board, paper, options, **settings):
    rig.virtual(board, paper, dpi=PAPER_DPI, options=options)
    return tool(rig, "learn", "-o", "unit.txt", **settings)


def marks(rig):
    """The darkness of each marked pixel in green, in per cent."""
    rows = [line.split() for line in (rig.folder / "unit.txt").read_text().splitlines()]
    return {int(row[1]): float(row[3]) for row in rows if row[:1] == ["mark"]}


def by_hand(rig, *lines, unit="wm8253/5184/seed-1", version=1, end="end"):
    text = "\n".join([f"learned-version {version}", f"unit {unit}", *lines, end, ""])
    (rig.folder / "unit.txt").write_text(text)
    rig.virtual("wm8253-cis", rig.page(np.full((60, 600, 3), 128)), dpi=300,
                options=["flaw none", LEARNED])


@pytest.mark.parametrize("board", BOARDS)
def test_a_flawed_unit_meets_the_limits_once_it_has_learned(rig, paper, long_target, board):
    learn(rig, board, paper, [*STRONG, LEARNED])  # the file need not exist yet
    for mode in ("Color", "Gray"):
        rig.virtual(board, long_target, options=[*STRONG, LEARNED])
        scan = rig.scan(*long_target.window, "--depth=16", "--resolution=300", f"--mode={mode}")
        for chart in long_target.charts(scan.values).values():
            assert not judge.measure(chart, long_target).beyond(judge.LIMITS)
    rig.virtual(board, long_target, options=STRONG)
    scan = rig.scan(*long_target.window, "--depth=16", "--resolution=300")
    missed = judge.measure(long_target.charts(scan.values)["top"], long_target).beyond(judge.LIMITS)
    assert len(missed) >= 3


@pytest.mark.heavy
@pytest.mark.parametrize("board, seed", zip(BOARDS, (24, 2, 12, 12)))
def test_a_sample_of_the_campaign(rig, tmp_path, paper, board, seed):
    """These contact sensors' lead-ins ignore their ripple, so black comes from a margin that dims
    as well. The second one's red reaches the knee of its response."""
    tally = figures.Tally()
    figures.judge_unit(rig, figures.Pages(tmp_path), board, seed, ["flaw all"], tally, paper=paper)
    assert not tally.notes


def test_leds_that_are_warm_from_the_last_page(rig, paper):
    flaws = ["none", "led-droop 10 3"]
    learn(rig, "wm8253-cis", paper, [f"flaw {flaw}" for flaw in flaws])
    page = rig.page(np.full((240, 220, 3), 230))
    arguments = [f"--flaw={flaw}" for flaw in flaws]
    with served(rig, "--board=wm8253-cis", "--document", page, "--document-dpi=25.4", *arguments):
        rig.configure(f"socket bench {rig.folder}/s.sock\noption {LEARNED}", rig.device)
        for top in (0, 0, 160):
            scan = rig.scan("-t", top, "-x", 10, "-y", 70, "--depth=16", "--resolution=75")
            assert abs(255 * scan.values.mean(axis=1) - 230).max() < 1.2


@pytest.mark.heavy
def test_a_frontend_that_stops_reading(rig, paper):
    options = ["flaw none", "flaw led-droop 10 3"]
    learn(rig, "wm8253-cis", paper, options)
    rig.virtual("wm8253-cis", rig.page(np.full((60, 220, 3), 230)), dpi=25.4,
                options=[*options, LEARNED, "pace real"])
    command = rig.command("--format=pnm", "-t", 1, "-x", 100, "-y", 30, "--depth=16",
                          "--resolution=600")
    with subprocess.Popen(command, env=rig.env, stdout=subprocess.PIPE) as scanimage:
        data = scanimage.stdout.read(100_000)
        time.sleep(4)
        pixels, maxval = pnm.decode(data + scanimage.stdout.read())
    assert abs(255 * pixels.mean(axis=1) / maxval - 230).max() < 2


def test_grain_and_specks_are_not_marks_and_a4_is_wide_enough(rig, tmp_path):
    paper = Paper(tmp_path, width_mm=210, length_mm=100, grain=0.03, cloud=0.01, specks=40)
    said = learn(rig, "wm8143-ccd", paper, ["flaw none", "flaw thumb-print 5 10 100"]).stderr
    assert re.search("left [67] mm at the side uncovered", said)
    found = marks(rig)
    middle = round((6.265 + 100) / 25.4 * 600)
    assert found[middle] == pytest.approx(5, abs=0.8)
    assert all(abs(pixel - middle) < 260 for pixel in found)


@pytest.mark.parametrize("board, mv_s", [("wm8253-cis", 5), ("wm8143-ccd", 10)])
def test_black_that_drifts_does_not_deepen_a_hair(rig, paper, board, mv_s):
    learn(rig, board, paper, ["flaw none", "flaw hair 60 0.15 35", f"flaw drift {mv_s}"])
    assert max(marks(rig).values()) == pytest.approx(60, abs=0.2)


@pytest.mark.parametrize("length_mm", [150, 279])
def test_a_feeder_uses_the_rest_of_a_long_sheet_but_not_its_roller(rig, length_mm):
    """The sheet's first 100 mm are cloudy, and 0.8 % too light over the thumb print."""
    cloud = np.random.default_rng(1).normal(0, 0.01, (13, 27)).repeat(8, axis=0).repeat(8, axis=1)
    cloud[:, 88:112] = 0.008
    page = np.full((length_mm, 216), 0.8)
    page[:100] *= 1 + cloud[:100]
    rig.virtual("wm8259-cis", rig.page(np.rint(65535 * light.to_srgb(page)), "a.pgm", 65535),
                dpi=25.4, options=["flaw none", "flaw thumb-print 5 10 100"])
    tool(rig, "learn", "-o", "unit.txt")
    found = marks(rig)[round((1.693 + 100) / 25.4 * 600)]
    assert found == pytest.approx(5.15 if length_mm > 260 else 5.75, abs=0.2)


def test_a_hair_that_has_gone_is_not_corrected(rig, paper):
    learn(rig, "wm8143-ccd", paper, ["flaw none", "flaw hair 30 0.15 35"])
    assert max(marks(rig).values()) == pytest.approx(30, abs=1)
    rig.virtual("wm8143-ccd", rig.page(np.full((60, 600, 3), 200)), dpi=300,
                options=["flaw none", LEARNED])
    columns = light.to_linear(rig.scan(*WINDOW).values).mean(axis=(0, 2))
    assert abs(columns / columns.mean() - 1).max() < 0.01


def sheet(width_mm=216, length_mm=110, grey=235):
    return np.full((length_mm, width_mm, 3), grey)


def with_patch(rows, columns, grey):
    page = sheet()
    page[rows, columns] = grey
    return page


@pytest.mark.parametrize("board, page, cause", [
    ("wm8253-cis", sheet(grey=60), "there is no white paper"),
    ("wm8253-cis", sheet(width_mm=148), "too narrow"),
    ("wm8253-cis", sheet(width_mm=80), "too narrow"),
    ("wm8253-cis", sheet(length_mm=50), "too short"),
    ("wm8259-cis", sheet(length_mm=60), "too short"),
    ("wm8259-cis", sheet(width_mm=148), "too narrow"),
    ("wm8253-cis", with_patch(slice(20, 80, 5), slice(20, 190, 2), 20), "printed on"),
    ("wm8253-cis", with_patch(slice(None), slice(90, 120), 220), "printed on"),
])
def test_unfit_paper_is_refused_and_the_old_file_kept(rig, board, page, cause):
    (rig.folder / "unit.txt").write_text("precious")
    rig.virtual(board, rig.page(page), dpi=25.4)
    assert cause in tool(rig, "learn", "-o", "unit.txt", status=FAULT).stderr
    assert (rig.folder / "unit.txt").read_text() == "precious"


def test_an_empty_feeder_and_a_missing_name(rig):
    rig.virtual("wm8259-cis", options=["fault empty-tray"])
    assert "the feeder is empty" in tool(rig, "learn", "-o", "unit.txt", status=FAULT).stderr
    assert "-o FILE" in tool(rig, "learn", status=USAGE).stderr


@pytest.mark.parametrize("lines, settings, cause", [
    ([], {"unit": "wm8253/5184/seed-2"},
     "another unit, wm8253/5184/seed-2, and the scanner is wm8253/5184/seed-1"),
    ([], {"version": 2}, "needs a newer sane-wm82xx"),
    (["response 5 1"], {"end": ""}, "cut short"),
    (["response 5 1", "response 4 1"], {}, "unit.txt:4: the response must rise"),
    (["mark 5184 1 1 1 99 99 99"], {}, "unit.txt:3: the pixel"),
    (["led red 10 5 3"], {}, "needs a warm-up line"),
])
def test_a_wrong_file_is_refused_by_name(rig, lines, settings, cause):
    by_hand(rig, *lines, **settings)
    said = rig.refusal(*WINDOW)
    assert cause in said and "unit.txt" in said


@pytest.mark.parametrize("red_loss, in_turn", [(0, False), (30, True)])
def test_grey_is_made_from_three_lines_if_warming_would_spoil_the_mix(rig, red_loss, in_turn):
    """Red at e to the -0.3 of its share would put a pure red some 12 codes off."""
    by_hand(rig, "warm-up 0.3 3 0 0", f"led red 6 {red_loss} 3", "led green 6 0 3",
            "led blue 6 0 3")
    rig.env["SANE_DEBUG_WM82XX"] = "2"
    assert ("made from a line of each" in rig.scan(*WINDOW, "--mode=Gray").stderr) == in_turn


def test_decimal_commas_in_the_file_and_in_the_locale(rig):
    """Mid-grey lies below 200 mV and the strip above 260, so grey gains a tenth."""
    speak_german(rig, "UTF-8")
    for factor in ("1.1", "1,1"):
        by_hand(rig, f"response 200 {factor}", "response 260 1")
        point, grey = with_python_sane(rig, """
            import locale
            name = device.devname
            device.close()
            locale.setlocale(locale.LC_ALL, "")
            device = sane.open(name)
            device.br_x, device.br_y = 20, 3
            result = [locale.localeconv()["decimal_point"], float(device.arr_scan().mean())]
        """)
        assert point == ","
        assert grey == pytest.approx(255 * light.to_srgb(1.1 * light.to_linear(128 / 255)), abs=0.6)
