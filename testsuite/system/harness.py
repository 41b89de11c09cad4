# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs real programs against the uninstalled backend, each test in a world of its own."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import pnm
from target import DOCUMENT_DPI

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("WM82XX_BUILD", SOURCE / ".build"))
PROFILES = SOURCE / "data" / "boards"
BOARDS = ("wm8255-cis", "wm8253-cis", "wm8259-cis", "wm8143-ccd")
# Ripple that a unit's lead-in does not show leaves an error in its shadows by chance, as
# doc/image-quality.md says. Tests of something else that use such a unit switch it off.
NO_RIPPLE = "flaw ripple off"
BREACH = "virtual: breach: "
OPTION_LINE = re.compile(r"^    --([a-z-]+)\S* .*?\[(?!inactive)(.*?)\]", re.MULTILINE)

# A test that expects a failure would otherwise take a sanitizer's exit status for it.
SANITIZER_REPORTS = ("Sanitizer: ", ": runtime error: ")
INHERITED = ("PATH", "TMPDIR", "ASAN_OPTIONS", "LSAN_OPTIONS", "TSAN_OPTIONS", "UBSAN_OPTIONS",
             "SANE_DEBUG_WM82XX")


def missing(what):
    """Skips the test for want of something, but fails it in CI, where all must be there."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is missing", pytrace=False)
    pytest.skip(f"{what} is missing")


def require(program):
    """The path of a program that the test cannot do without."""
    search = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
    return shutil.which(program, path=search) or missing(program)


def check_log(text, breach=False):
    """Fails on a sanitizer's report, and unless a breach is reported just when one is expected."""
    assert not any(report in text for report in SANITIZER_REPORTS), text
    assert (BREACH in text) == breach, f"expected {'a' if breach else 'no'} breach in:\n{text}"


@dataclass
class Scan:
    data: bytes  # the PNM file as scanimage wrote it
    pixels: np.ndarray  # rows x columns x channels, from 0 for black ...
    maxval: int  # ... to this for white
    stderr: str

    @property
    def values(self):
        """The pixels, from 0 to 1."""
        return self.pixels / self.maxval


class Rig:
    """A private configuration, home and cache in a folder, and the environment that finds them.

    SANE's stock configuration is never read, since it probes the network.
    """

    def __init__(self, folder):
        self.folder = Path(folder)
        self.config = self.folder / "sane.d"
        self.cache = self.folder / "cache" / "sane-wm82xx"
        self.device = None
        for path in (self.config, self.folder / "home"):
            path.mkdir(parents=True)
        (self.config / "dll.conf").write_text("wm82xx\n")
        self.configure("")
        self.env = {name: os.environ[name] for name in INHERITED if name in os.environ}
        self.env.update(
            HOME=str(self.folder / "home"),
            LANG="C.UTF-8",
            LD_LIBRARY_PATH=str(BUILD / ".libs"),
            SANE_CONFIG_DIR=str(self.config),
            SANE_WM82XX_BOARDS=str(PROFILES),
            XDG_CACHE_HOME=str(self.cache.parent),
            DBUS_SYSTEM_BUS_ADDRESS=f"unix:path={self.folder}/no-bus",  # keeps Avahi quiet
        )
        # A backend built with a sanitizer needs its runtime loaded ahead of the stock frontend.
        if os.environ.get("WM82XX_PRELOAD"):
            self.env["LD_PRELOAD"] = os.environ["WM82XX_PRELOAD"]

    def configure(self, text, device=None):
        """Replaces wm82xx.conf, and names the device that scanimage is to use."""
        (self.config / "wm82xx.conf").write_text(text + "\n")
        self.device = device

    def virtual(self, board, *documents, seed=1, dpi=DOCUMENT_DPI, options=(), name="test"):
        """Configures one virtual scanner. An option is what follows that word on its line."""
        lines = [f"document {os.fspath(document)}" for document in documents]
        if documents:
            lines.append(f"document-dpi {dpi}")
        lines += [f"seed {seed}", *options]
        self.configure("\noption ".join([f"virtual {name} {board}", *lines]),
                       f"wm82xx:virtual-{name}")
        return self.device

    def profile(self, board, changes, name="variant"):
        """Writes a shipped profile with some keys set, or dropped if None, and returns its path."""
        lines = (PROFILES / f"{board}.board").read_text().splitlines()
        lines = [line for line in lines if line.partition(" ")[0] not in changes]
        lines += [f"{key} {value}" for key, value in changes.items() if value is not None]
        path = self.folder / f"{name}.board"
        path.write_text("\n".join(lines) + "\n")
        return path

    def page(self, pixels, name="page.ppm", maxval=255):
        """Writes sRGB values as a document, and returns its path."""
        (self.folder / name).write_bytes(pnm.encode(pixels, maxval))
        return self.folder / name

    def run(self, *command, breach=False, timeout=300):
        """Runs a program to its end. The result's stdout is bytes, and its stderr text."""
        result = subprocess.run([str(word) for word in command], env=self.env, cwd=self.folder,
                                stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout)
        result.stderr = result.stderr.decode(errors="replace")
        check_log(result.stderr, breach)
        if not breach:
            sys.stderr.write(result.stderr)  # pytest shows it if the test fails
        assert result.returncode >= 0, f"{command[0]} died of signal {-result.returncode}"
        return result

    def command(self, *arguments):
        """The command line of scanimage for the configured device."""
        return [require("scanimage"), *(["-d", self.device] if self.device else []),
                *map(str, arguments)]

    def scanimage(self, *arguments, **settings):
        return self.run(*self.command(*arguments), **settings)

    def scan(self, *arguments, **settings):
        """Scans a page, which must succeed and be whole."""
        result = self.scanimage("--format=pnm", *arguments, **settings)
        assert result.returncode == 0, result.stderr
        return Scan(result.stdout, *pnm.decode(result.stdout), result.stderr)

    def options(self, *arguments):
        """Sets options, and returns the value of each active one as "scanimage -A" shows it."""
        result = self.scanimage(*arguments, "-A")
        assert result.returncode == 0, result.stderr
        return dict(OPTION_LINE.findall(result.stdout.decode()))

    def refusal(self, *arguments, **settings):
        """Tries a scan, which must fail, and returns what the user is told."""
        result = self.scanimage("--format=pnm", *arguments, **settings)
        assert result.returncode != 0, "the scan succeeded"
        return result.stderr
