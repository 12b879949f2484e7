"""One Chromium for all tests. Each test gets a fresh profile, and fails on any script error or breach of the policy."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from servers import HANG_SECONDS, Sandbox
from workbench import Workbench

expect.set_options(timeout=1000 * HANG_SECONDS)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
    context.set_default_timeout(1000 * HANG_SECONDS)
    page = context.new_page()
    complaints = []
    page.on("pageerror", lambda error: complaints.append(error.stack))
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("request", lambda request: is_local(request.url) or complaints.append(f"asked for {request.url}"))
    yield page
    context.close()
    # The browser also logs each request that a test has made fail.
    assert [text for text in complaints if not text.startswith("Failed to load resource")] == []


def is_local(url):
    return url.removeprefix("blob:").startswith("http://127.0.0.1:")


@pytest.fixture
def sandbox(tmp_path):
    sandbox = Sandbox(tmp_path)
    yield sandbox
    sandbox.close()


@pytest.fixture
def workbench(sandbox, page):
    return Workbench(page, sandbox.ui())
