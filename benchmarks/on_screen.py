"""What a user waits for, in Chromium: `python -m benchmarks.on_screen [PAGE ...] [--against CHECKOUT]`.

An edit lasts from the key press until the last chart has been painted again. `--against` measures another checkout of
ruincore in the same run. CPU seconds add up the server and the browser, and vary less than the wait on a busy machine.
"""

import argparse
import os
import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

# For each page, how the name of the input to edit starts. The first pages follow the sidebar's model.
INPUTS = {
    "explore": "Claim rate",
    "surfaces": "Claim rate",
    "compare": "Claim rate",
    "capital": "Claim rate",
    "heavy_tails": "Initial capital",
    "changing_environment": "Initial capital",
    "learn": "Initial capital",
}
EDITS = 5
# Watches each frame until the script has ended and the charts have rested. It gives the seconds until their last
# change, and whether one was missing from any frame.
_WATCH = """() => { window.watched = new Promise((done) => {
  const charts = () => [...document.querySelectorAll(".js-plotly-plot")].filter((chart) => chart._fullData?.length);
  const numbers = (trace) => [trace.x, trace.y, trace.z?.[1]].map((row) => row && [row[1], row[row.length >> 1]]);
  const state = () => JSON.stringify(charts().map((chart) => chart._fullData.map(numbers)));
  const idle = () => document.querySelector('[data-test-script-state="notRunning"]');
  const count = charts().length;
  let start = performance.now(), seen = state(), changed = null, painting = 0, vanished = false, busy = start;
  addEventListener("keydown", () => (start = performance.now()), { once: true, capture: true });
  (function frame() {
    const now = performance.now();
    if (state() !== seen) [seen, painting] = [state(), 3];
    if (painting) [changed, painting] = [now, painting - 1];
    if (!idle()) busy = now;
    vanished ||= charts().length < count;
    const rested = changed && !painting && now - Math.max(changed, busy) > 700 && charts().length >= count;
    if (rested || now - busy > 60000) done([changed ? (changed - start) / 1000 : NaN, vanished]);
    else requestAnimationFrame(frame);
  })();
}); }"""


def cpu_seconds() -> float:
    """Those of the server and the browser, which this process started."""
    return sum(sum(child.cpu_times()[:4]) for child in psutil.Process().children(recursive=True))


@contextmanager
def running_app(checkout: Path) -> Iterator[str]:
    """The address of a checkout's app, once it listens on a free loopback port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "streamlit", "run", "app.py", f"--server.port={port}", "--server.headless=true"]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    server = subprocess.Popen(command, cwd=checkout, env=environment, stdout=subprocess.DEVNULL)
    try:
        while server.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def visit(page: Page, address: str) -> None:
    page.goto(address)
    page.locator(".js-plotly-plot .main-svg").first.wait_for()


def edit(page: Page, label: str, number: int) -> tuple[float, float, bool]:
    """The wait, the CPU seconds and whether a chart vanished, for one step to a value that no cache holds."""
    slider = page.locator(f'[data-testid="stSlider"]:has-text("{label}") :is([role="slider"], input)')
    field = page.locator(f'input[aria-label^="{label}"]:not([type="range"])')
    typed = bool(field.count())
    if typed:
        field.first.fill(f"{float(field.first.input_value().replace(',', '')) * (0.99 - number / 1000):.5g}")
    before = cpu_seconds()
    page.evaluate(_WATCH)
    (field if typed else slider).first.press("Enter" if typed else "ArrowRight")
    wait, vanished = page.evaluate("window.watched")
    return wait, cpu_seconds() - before, vanished


def measure(checkout: Path, pages: list[str]) -> Iterator[str]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(180_000)
        started, before = time.monotonic(), cpu_seconds()
        with running_app(checkout) as address:
            visit(page, address)
            yield f"{'start to first chart':<24}{time.monotonic() - started:>8.2f}{cpu_seconds() - before:>8.2f}"
            for name in pages:
                visit(page, f"{address}/{name}" if name != "explore" else address)
                page.locator('[data-test-script-state="notRunning"]').wait_for()
                _, *edits = (edit(page, INPUTS[name], number) for number in range(EDITS + 1))  # the first warms up
                waits, cpu, vanished = zip(*edits, strict=True)
                remark = "  a chart vanished" * any(vanished)
                yield f"{name:<24}{statistics.median(waits):>8.2f}{statistics.median(cpu):>8.2f}{remark}"
        browser.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", metavar="PAGE", nargs="*", default=list(INPUTS), help=", ".join(INPUTS))
    parser.add_argument("--against", metavar="CHECKOUT", type=Path)
    options = parser.parse_args()
    for checkout in filter(None, (options.against, Path(__file__).parents[1])):
        print(f"{checkout}\n{f'Median of {EDITS} edits':<24}{'Wait, s':>8}{'CPU, s':>8}")
        for line in measure(checkout.resolve(), options.pages):
            print(line, flush=True)


if __name__ == "__main__":
    main()
