"""The workbench as a user handles it."""

import re
from pathlib import Path

from playwright.sync_api import expect


class Workbench:
    def __init__(self, page, url):
        self.page = page
        self.url = url
        self.editor = page.get_by_role("textbox", name="Program")
        self.verdict = page.locator(".verdict h2")
        self.current_step = page.locator("tr[aria-current=step]")
        page.goto(url)
        expect(self.editor).to_have_value(re.compile("Peterson"))

    def withhold_trials(self):
        """No run that the page starts by itself gets an answer, so a stale result stays."""
        self.page.route("**/api/trial", lambda route: route.fulfill(status=403))

    def open(self, name, content):
        buffer = content.encode() if isinstance(content, str) else content
        with self.page.expect_file_chooser() as chooser:
            self.press("Open")
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": buffer})

    def load(self, name, content):
        self.open(name, content)
        expect(self.page.get_by_label("File name")).to_have_value(name)

    def pick(self, example):
        self.page.get_by_label("Examples").select_option(label=example)

    def choose(self, field, label):
        self.page.get_by_role("combobox", name=re.compile(f"^{field}")).select_option(label=label)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def run(self, verdict):
        self.press("Run")
        expect(self.verdict).to_have_text(verdict)

    def saved(self, button):
        with self.page.expect_download() as download:
            self.press(button)
        return Path(download.value.path()).read_bytes()

    def expect_lit(self, way, *lines):
        expect(self.page.locator(f".editor .lit-{way} .gutter")).to_have_text([str(line) for line in lines])

    def expect_state(self, memory, *buffers):
        expect(self.page.get_by_role("list", name="Memory").get_by_role("listitem")).to_have_text(memory)
        for process, buffer in enumerate(buffers):
            expect(self.page.get_by_role("list", name="Store buffer").nth(process).locator("li")).to_have_text(buffer)
