"""Debian's Chromium, kept off the network, and a page in it as a user meets it."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

LAPTOP = {"width": 1366, "height": 680}  # A screen of 1366 by 768, less the browser's own bars.


@contextmanager
def chromium():
    program = shutil.which("chromium")
    assert program, "chromium is not installed; scripts/test installs it"
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=offline)
        yield browser.new_page(viewport=LAPTOP, offline=True)
        browser.close()


def link(run, event, nth=0, **wanted):
    return f"line={run.trace.index(run.events(event, **wanted)[nth]) + 1}"


class Viewer:
    def __init__(self, page):
        self.page = page
        self.complaints = []
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("console", lambda message: self.complaints.append(message.text))
        page.on("dialog", lambda dialog: (self.complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", self._note_request)

    def _note_request(self, request):
        if not request.url.endswith("/report.html"):
            self.complaints.append(f"asked for {request.url}")

    def open(self, folder, link=""):
        self.page.goto("about:blank")
        self.page.goto(f"{(folder / 'report.html').as_uri()}#{link}")
        self.page.wait_for_selector("body[data-ready]")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def hurry(self, *keys):
        """Presses keys without waiting for the screen."""
        script = """keys => keys.forEach(key => document.activeElement.dispatchEvent(
            new KeyboardEvent('keydown', {key, bubbles: true})))"""
        self.page.evaluate(script, keys)

    def text(self, selector):
        return self.page.locator(selector).first.text_content()

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def count(self, selector):
        return self.page.locator(selector).count()

    def box(self, selector):
        """Left and right of a shape in SVG, without its stroke."""
        script = "e => [e.getBBox().x, e.getBBox().x + e.getBBox().width]"
        return self.page.locator(selector).first.evaluate(script)

    def rows(self):
        """What a screen reader would say of the rows that exist."""
        script = "rows => rows.map(row => row.getAttribute('aria-label'))"
        return self.page.locator("#ladder [role=option]").evaluate_all(script)

    def chosen(self):
        return self.page.locator("#ladder [aria-selected=true]").get_attribute("aria-label")

    def saved_svg(self):
        with self.page.expect_download() as download:
            self.page.click("#save")
        return download.value.path().read_bytes()
