"""Fixtures for every suite: the reference data, and the rule that CI skips nothing."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("gplab", derandomize=True, deadline=None, database=None)
settings.load_profile("gplab")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    """The suite runs one process a core, and small matrices gain nothing from more threads."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="module", autouse=True)
def _collect_garbage():
    """A socket or file left open warns when it is collected. Left to chance, that can happen in
    a later module that treats warnings as errors, and fail a test that is not at fault."""
    yield
    gc.collect()


@pytest.fixture(scope="session")
def data_dir():
    """The folder of reference data sets, which are not part of the project."""
    folder = os.environ.get("GPLAB_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set GPLAB_TEST_DATA to the folder of reference data (docs/contributing.md)")
    return Path(folder)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI skips nothing: {report.longrepr}"
    return report
