# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures for the tests that run real programs."""

import os
from collections import defaultdict
from itertools import count

import pytest

from harness import BREACH, Rig
from target import Target


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)


@pytest.fixture(scope="session")
def target(tmp_path_factory):
    """The chart at the glass's full width."""
    return Target(tmp_path_factory.mktemp("target"))


@pytest.fixture(scope="session")
def narrow_target(tmp_path_factory):
    """As narrow as it can be with every grey."""
    return Target(tmp_path_factory.mktemp("target"), width_mm=56)


@pytest.fixture(scope="session")
def chart(tmp_path_factory):
    """A chart that is 20 mm wide, with cells of the usual size."""
    return Target(tmp_path_factory.mktemp("target"), width_mm=20)


@pytest.fixture(scope="session")
def small_target(tmp_path_factory):
    """A chart of 20 x 6 mm, for 300 and 600 dpi. Its few rows let noise into the columns."""
    return Target(tmp_path_factory.mktemp("target"), width_mm=20, cell=24)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """A sanitizer is slow, so under one a test runs only every fourth of its cases."""
    if os.environ.get("WM82XX_SANITIZED"):
        cases = defaultdict(count)
        items[:] = [item for item in items if next(cases[item.function]) % 4 == 0]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Rig.run checks its own programs. This covers servers that share the test's stderr."""
    report = (yield).get_result()
    if report.passed and BREACH in report.capstderr and not item.get_closest_marker("breach"):
        report.outcome = "failed"
        report.longrepr = "the virtual scanner reported a breach"
