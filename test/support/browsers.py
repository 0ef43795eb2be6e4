"""Headless Chromium."""

import contextlib
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

MARKUP = '</script><img src=x onerror="document.title=1"> & <!--'

_QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-sync']


@contextlib.contextmanager
def chromium():
    """Start the browser, or skip the test where there is none. In CI that is a failure."""
    path = shutil.which('chromium') or shutil.which('chromium-browser')
    if path is None:
        assert not os.environ.get('CI'), 'CI must install Chromium'
        pytest.skip('Chromium is not installed')
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)
