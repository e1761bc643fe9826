"""Fixtures that drive the real app in Chromium. Without one, the tests skip and say why.

def test_capital(tab):
    tab.open("capital")                        # a page's address; it waits until the page has run
    tab.enter("Initial capital x", 200)
    tab.expect_text("0.06081")
    tab.page.get_by_role(...)                  # Playwright's page, for all else
"""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

ROOT = Path(__file__).parents[2]
PATIENCE_SECONDS = int(os.environ.get("BROWSER_PATIENCE", "90"))
# A timer of the page itself comes after those that an action has set there, however busy the machine is.
_PAUSE = "new Promise((done) => setTimeout(() => setTimeout(done, 40), 40))"


@contextmanager
def running_app(log, port=0, *options):
    """The address of a new server on this loopback port, or on a free one."""
    if not port:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
    command = [sys.executable, "-m", "streamlit", "run", "app.py", f"--server.port={port}", "--server.headless=true"]
    command += options
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=ROOT, stdout=output, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not _listens(port):
            assert server.poll() is None and time.monotonic() < deadline, f"No server started:\n{log.read_text()}"
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Tab:
    """One visitor. Each tab has a session of its own; they share the browser's cache, which spares loading the app."""

    def __init__(self, context, address, **options):
        self.address = address
        self.page = context.new_page(**options)
        self.page.set_default_timeout(PATIENCE_SECONDS * 1000)
        self._run = "ended"  # or "asked for" or "begun", as the messages between the page and the server tell
        self.page.on("websocket", self._listen)

    def _listen(self, connection):
        def sent(frame):
            if BackMsg.FromString(frame).HasField("rerun_script"):
                self._run = "asked for"

        def received(frame):
            message = ForwardMsg.FromString(frame)
            if message.HasField("new_session"):
                self._run = "begun"
            elif message.HasField("script_finished") and self._run == "begun":
                self._run = "begun" if message.script_finished == message.FINISHED_EARLY_FOR_RERUN else "ended"

        connection.on("framesent", sent)
        connection.on("framereceived", received)

    def open(self, path=""):
        self.page.goto(path if path.startswith("http") else f"{self.address}/{path}")
        return self._loaded()

    def reload(self):
        self.page.wait_for_function("sessionStorage.getItem('ruincore.scenario')")
        self.page.reload()
        return self._loaded()

    def _loaded(self):
        self.page.get_by_text("Kind of model").first.wait_for(state="attached")
        return self.settle()

    def go(self, title):
        """Follow the navigation to the page with this title."""
        link = self.page.locator("a[data-testid^=stTopNav]:visible").filter(has_text=title)
        for group in self.page.locator('[data-testid="stTopNavSection"]:visible').all():
            if not link.count():
                self.page.keyboard.press("Escape")
                self.page.get_by_test_id("stTopNavDropdownLink").first.wait_for(state="hidden")
                group.click()
                self.page.get_by_test_id("stTopNavDropdownLink").first.wait_for()
        link.last.click()
        self.page.get_by_role("heading", name=title, exact=True).wait_for()
        return self.settle()

    def settle(self):
        """Wait until the script has ended and the page asks for no other run. Check that it shows no traceback."""
        deadline, quiet = time.monotonic() + PATIENCE_SECONDS, 0
        while quiet < 2:
            assert time.monotonic() < deadline, f"The page's run has not ended. It was last {self._run}."
            self.page.evaluate(_PAUSE)
            idle = self._run == "ended" and self.page.locator('[data-test-script-state="notRunning"]').count()
            quiet = quiet + 1 if idle else 0
        failures = self.page.get_by_test_id("stException")
        assert not failures.count(), failures.first.inner_text()
        return self

    def field(self, label):
        """The number or text input whose label starts so."""
        return self.page.locator(f'input[aria-label^="{label}"]:not([type=range])').first

    def value(self, label):
        return self.field(label).input_value()

    def type(self, label, value):
        """Replace a field's text by real keystrokes, and stay in the field."""
        self.field(label).click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.press("Delete")
        self.page.keyboard.type(str(value))

    def enter(self, label, value):
        self.type(label, value)
        self.page.keyboard.press("Enter")
        self.settle()

    def choose(self, label, option):
        """Pick an option of the menu with this label."""
        menu = self.page.get_by_test_id("stSelectbox").filter(has_text=label).first.get_by_role("combobox")
        menu.click()
        menu.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label).first.click()
        self.settle()

    def download(self, label):
        """The bytes that the button with this label gives."""
        with self.page.expect_download() as event:
            self.page.get_by_role("button", name=label, exact=True).first.click()
        return Path(event.value.path()).read_bytes()

    def expect_text(self, text):
        self.page.get_by_text(text).first.wait_for()


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed: pip install playwright")
    with api.sync_playwright() as playwright:
        candidates = [*map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))]
        reason = "none is installed"
        for path in (*candidates, playwright.chromium.executable_path):
            if path and os.path.exists(path):
                try:  # Without a graphics card, a simulated one would put each frame together, at great cost.
                    chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu-compositing"])
                    break
                except api.Error as error:
                    reason = f"{path} does not start ({str(error).splitlines()[0]})"
        else:
            pytest.skip(f"No Chromium: {reason}. Run `playwright install --with-deps chromium`.")
        yield chromium.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        chromium.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with running_app(tmp_path_factory.mktemp("server") / "log.txt") as address:
        yield address


@pytest.fixture
def cold_server(browser, tmp_path):
    """`with cold_server(port, *options) as address` runs a server that nobody has visited."""
    return partial(running_app, tmp_path / "log.txt")


@pytest.fixture
def new_tab(browser):
    """new_tab(address) is one more visitor, with a session of their own."""
    tabs = []

    def make(address):
        tabs.append(Tab(browser, address))
        return tabs[-1]

    yield make
    for each in tabs:
        each.page.close()


@pytest.fixture
def tab(new_tab, server):
    return new_tab(server)
