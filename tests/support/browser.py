"""A real Chromium."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        on_path = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        paths = [*filter(None, on_path), playwright.chromium.executable_path]
        path = next((path for path in paths if Path(path).exists()), None)
        if path is None:
            stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            stop("Chromium is not installed: put `chromium` on PATH")
        with playwright.chromium.launch(executable_path=path) as browser:
            yield browser
