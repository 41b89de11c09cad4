# SPDX-License-Identifier: GPL-2.0-or-later
"""The stock scanimage through unmodified libusb and libftdi1, on umockdev's usbfs."""

import ctypes.util
import os
import random
import re
import subprocess
from pathlib import Path

import pytest

import pnm
from gadget import BOARD, NO_HUM, SEED, Gadget, assert_same_page
from harness import BUILD, Rig, missing, require

PRELOAD = "libumockdev-preload.so.0"
STRIP = ("--mode=Color", "--resolution=300", "-l", 20, "-t", 20, "-x", 120, "-y", 8)
LONG = ("--mode=Color", "--resolution=300", "-y", 100)
HEAVY = pytest.mark.heavy


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The strip from the same unit, with no USB in between."""
    rig = Rig(tmp_path_factory.mktemp("reference"))
    rig.virtual(BOARD, seed=SEED, options=[NO_HUM])
    return rig.scan(*STRIP)


@pytest.fixture
def plug(rig):
    """Plugs a gadget in, and makes the rig's programs see it."""
    started = []

    def start(kind="high-speed", *faults):
        if not ctypes.util.find_library("umockdev-preload"):
            missing("umockdev")
        rig.env["LD_PRELOAD"] = f"{rig.env.get('LD_PRELOAD', '')} {PRELOAD}".strip()
        # umockdev's own threads and objects outlive the rig's main.
        options = rig.env.get("ASAN_OPTIONS", "") + ":detect_leaks=0"
        started.append(Gadget(rig, "usbfs", kind, faults, env={"ASAN_OPTIONS": options}))
        rig.env["UMOCKDEV_DIR"] = started[0].address
        started[0].tell("plug")
        return started[0]

    yield start
    for gadget in started:
        touches = gadget.tell()["stranger_touches"]
        gadget.close()
        assert touches == 0, "an FT232H that the configuration does not name was opened"


def stalled_scan(rig, gadget):
    """A scanimage in mid-scan, whose output nobody reads. An unshaded page has no checks of black,
    so it is one run, and the bridge is never found between two."""
    process = subprocess.Popen(rig.command(*LONG, "--shading=no"), env=rig.env,
                               stdout=subprocess.PIPE)
    assert len(process.stdout.read(100_000)) == 100_000
    assert gadget.tell()["running"]
    return process


@pytest.mark.parametrize("kind", ["high-speed", "full-speed", "ftdi", "ftdi-synchronous"])
def test_same_bytes_as_without_usb(rig, plug, reference, kind):
    gadget = plug(kind)
    assert rig.scan(*STRIP).data == reference.data
    state = gadget.tell()
    assert state["in_flight"] >= 16
    # A sixteenth of a second at 24 MB/s, but no more than a share of usbfs's 16 MiB.
    assert 1_500_000 <= state["bytes_in_flight"] <= 4 << 20
    assert not state["light"]


def test_short_packets_anywhere_lose_nothing(rig, plug, reference):
    plug().tell("ragged")
    assert rig.scan(*STRIP).data == reference.data


def test_scans_with_little_usbfs_memory(rig, plug, reference):
    gadget = plug()
    gadget.tell("memory 120000")
    assert rig.scan(*STRIP).data == reference.data


@pytest.mark.parametrize("kind", ["high-speed", "ftdi"])
def test_listed_only_while_plugged_in(rig, plug, kind):
    gadget = plug(kind)
    listing = rig.run(require("scanimage"), "-f", "%d%n").stdout.decode()
    assert listing.split() == [rig.device]
    gadget.tell("unplug")
    assert rig.run(require("scanimage"), "-f", "%d%n").stdout.split() == []
    assert "plugged in" in rig.refusal(*STRIP)


def test_an_ftdi_that_is_not_named_gets_nothing(rig, plug):
    gadget = plug("ftdi")
    rig.configure("ftdi FT004\nusb 0x1209 0x0001", "wm82xx:ftdi-FT004")
    assert rig.run(require("scanimage"), "-f", "%d%n").stdout.split() == []
    assert "FT004 is plugged in" in rig.refusal(*STRIP)
    state = gadget.tell()
    assert state["in_flight"] == state["bytes_in_flight"] == state["mode_changes"] == 0


def test_the_fifo_mode_is_found_once(rig, plug):
    gadget = plug("ftdi-synchronous")
    assert rig.scanimage("-n").returncode == 0
    changes = gadget.tell()["mode_changes"]
    assert changes > 0
    assert rig.scanimage("-n").returncode == 0
    assert gadget.tell()["mode_changes"] == changes


@HEAVY
def test_a_silent_fpga_is_explained(rig, plug):
    plug("ftdi", "silence")
    assert "245 FIFO" in rig.refusal(*STRIP)


def test_a_slow_link_lowers_the_line_rate(rig, plug):
    bytes_per_s = 2_000_000
    gadget = plug("ftdi", f"slow-link {bytes_per_s}")
    rig.scan("--mode=Color", "--resolution=300", "-y", 15)
    state = gadget.tell()
    assert state["holds"] == 0
    assert state["bytes"] / bytes_per_s <= state["clock_us"] / 1e6


@pytest.mark.parametrize("kind", ["high-speed", pytest.param("ftdi", marks=HEAVY)])
def test_busy_and_then_a_killed_client(rig, plug, reference, kind):
    gadget = plug(kind)
    with stalled_scan(rig, gadget) as first:
        try:
            assert "Device busy" in rig.refusal(*STRIP)
        finally:
            first.kill()
    gadget.tell("killed")
    assert_same_page(rig.scan(*STRIP).pixels, reference.pixels)


def test_endpoints_that_a_predecessor_left_halted(rig, plug, reference):
    plug().tell("halt")
    assert_same_page(rig.scan(*STRIP).pixels, reference.pixels)


@pytest.mark.parametrize("kind, ids", [("high-speed", "1209:0001"), ("ftdi", "0403:6014")])
def test_access_denied_with_a_hint(rig, plug, kind, ids):
    gadget = plug(kind)
    node = f"/dev/bus/usb/001/{gadget.tell()['address']:03}"
    Path(gadget.address + node).chmod(0)
    humbled = [require("setpriv"), "--bounding-set=-dac_override,-dac_read_search"]
    result = rig.run(*(humbled if os.geteuid() == 0 else []), *rig.command(*STRIP))
    assert result.returncode != 0
    for text in ("Access to resource has been denied", node, "udev rule", ids):
        assert text in result.stderr


@pytest.mark.parametrize("kind, choice", [("high-speed", "--only=run-packet"),
                                          pytest.param("full-speed", "--skip=watch", marks=HEAVY),
                                          pytest.param("ftdi", "--skip=watch", marks=HEAVY)])
def test_the_conformance_checks_pass(rig, plug, kind, choice):
    """Some of them end on a packet boundary, where this gadget sends no empty packet."""
    plug(kind)
    result = rig.run(BUILD / "wm82xx-tool", "-d", rig.device, "selftest", choice)
    assert result.returncode == 0, result.stdout.decode()
    assert "PASS run-packet-boundary" in result.stdout.decode()


CAUSES = {
    "unplug": "unplugged",
    "unplug-quiet": "unplugged",
    "bus-error": "USB error",
    "stall-in": "stalled",
    "stall-out": "stalled",
    "timeout-in": "timed out|no bridge answers",
    "timeout-out": "timed out",
    "short": "damaged|garbage|timed out",
}
QUICK_FAULTS = {("unplug", "high-speed", 0), ("stall-in", "high-speed", 0), ("short", "ftdi", 0)}


@pytest.mark.parametrize("fault, kind, seed", [
    pytest.param(*case, marks=() if case in QUICK_FAULTS else HEAVY)
    for case in ((fault, kind, seed) for fault in CAUSES for kind in ("high-speed", "ftdi")
                 for seed in range(2))
])
def test_a_fault_is_named_and_the_next_scan_works(rig, plug, reference, fault, kind, seed):
    gadget = plug(kind)
    # Seed 0 strikes among the lines, and seed 1 among the replies before them.
    point = random.Random(f"{fault} {kind}").randrange(*((1000, 1_000_000), (200, 500))[seed])
    gadget.tell(f"fault {fault} {point}")
    result = rig.scanimage("--format=pnm", *STRIP, timeout=60)
    assert gadget.tell()["struck"]
    if seed == 1 and result.returncode == 0:  # before the scan began, it could connect again
        assert_same_page(pnm.decode(result.stdout)[0], reference.pixels)
    else:
        assert result.returncode != 0 and "Error during device I/O" in result.stderr
        assert re.search(CAUSES[fault], result.stderr)
    gadget.wait_until_safe()
    gadget.tell("mend")
    if fault.startswith("unplug"):
        gadget.tell("plug")
    assert_same_page(rig.scan(*STRIP).pixels, reference.pixels)


REPLUG = """
import os, sane, sys
threads = len(os.listdir("/proc/self/task"))
sane.init()
device = sane.open(sys.argv[1])
device.br_y = 5
for _ in sys.stdin:
    try:
        print(device.scan().size[1] > 0, flush=True)
    except sane._sane.error as error:
        print(error, flush=True)
device.close()
sane.exit()
print(len(os.listdir("/proc/self/task")) - threads, "threads left")
"""


@pytest.mark.parametrize("kind", ["high-speed", pytest.param("ftdi", marks=HEAVY)])
def test_one_handle_outlives_a_replug_and_leaves_nothing_running(rig, plug, kind):
    gadget = plug(kind)
    # Python's own leaks are not the backend's.
    env = {**rig.env, "ASAN_OPTIONS": rig.env.get("ASAN_OPTIONS", "") + ":detect_leaks=0"}
    with subprocess.Popen(["/usr/bin/python3", "-c", REPLUG, rig.device], env=env, text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as frontend:
        def scan():
            print(file=frontend.stdin, flush=True)
            return frontend.stdout.readline().strip()

        assert scan() == "True"
        gadget.tell("unplug")
        assert scan() == "Error during device I/O"
        gadget.tell("plug")
        assert scan() == "True"
        assert frontend.communicate(timeout=60)[0] == "0 threads left\n"
