"""The system's Chromium, driven by Playwright, and the demo for it to look at."""

import json
import re
import sys
from contextlib import contextmanager

from paho.mqtt.publish import single
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import program
from tests.support.servers import Server, eventually

_PATIENCE_MS = 90_000
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    path = program("chromium", "chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_OFFLINE)


class Tab:
    """A page, with all that the browser has complained of and asked for."""

    def __init__(self, browser, **options):
        self.page = browser.new_context(**options).new_page()
        self.page.set_default_timeout(_PATIENCE_MS)
        self.complaints, self.requests, self.loads = [], [], []
        self.page.on("console", self._note)
        self.page.on("pageerror", lambda error: self.complaints.append(error.stack))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("load", lambda page: self.loads.append(page.url))

    def _note(self, message):
        if message.type in ("error", "warning"):
            self.complaints.append(message.text)

    def open(self, server, place=""):
        self.page.goto(f"{server.url}/#/{place}")
        return self.page

    def panel(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def settled(self):
        """Once the page is there, with every chart drawn."""
        expect(self.page.locator("h1")).to_be_visible()
        expect(self.page.get_by_text(re.compile("^Working.*…"))).to_have_count(0)
        expect(self.page.locator(".chart:not(:has(svg))")).to_have_count(0)

    def forgive(self, status):
        """The browser logs each refusal, also one that the test has asked for."""
        eventually(lambda: self.page.title() and any(str(status) in own for own in self.complaints))
        self.complaints[:] = [own for own in self.complaints if str(status) not in own]


class Demo(Server):
    def arguments(self):
        return [sys.executable, "-m", "relwatch", "demo", "--listen", f"127.0.0.1:{self.port}"]

    def publish(self, event):
        broker = eventually(lambda: re.search(r"mosquitto_sub -h (\S+) -p (\d+)", self.log))
        single(
            "relwatch/events/test", json.dumps(event), 1, hostname=broker[1], port=int(broker[2])
        )

    def assessment(self):
        return self.http.get("/api/v1/assessment").json()
