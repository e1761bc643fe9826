"""What a user waits for, in Chromium: `python -m benchmarks.on_screen [PAGE ...] [--against CHECKOUT]`.

An edit moves a slider by one step, or enters a value where the input has no slider. It lasts from the key press until
the charts have been painted again. `--against` measures another checkout of ruincore in the same run. CPU seconds
add up the server and the browser, and vary less than the wait on a busy machine.
"""

import argparse
import math
import os
import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

# For each page, how the name of the input to edit starts. Your claims and Papers have no number that moves a chart.
INPUTS = {
    "explore": "Claim rate",
    "explore_unfolded": "Claim rate",
    "surfaces": "Claim rate",
    "compare": "Claim rate",
    "capital": "Claim rate",
    "plan": "Capital held",
    "heavy_tails": "Initial capital",
    "changing_environment": "Initial capital",
    "learn": "Initial capital",
}
EDITS, WARM_UPS = 11, 2
# Watches until the script has ended and the charts have rested. It gives the seconds until the first headline number,
# the charts in view and all charts last changed, and whether a chart was ever missing. It polls by a timer, because
# asking for every frame would itself keep the browser busy.
_WATCH = """() => { window.watched = new Promise((done) => {
  const [plots, app] = [document.getElementsByClassName("js-plotly-plot"), document.querySelector(".stApp")];
  const metrics = document.getElementsByClassName("stMetric");
  const charts = () => [...plots].filter((chart) => chart._fullData?.length && !chart.closest("[class*=-loader]"));
  const numbers = (trace) => [trace.x, trace.y, trace.z?.[1]].map((row) => row && [row[1], row[row.length >> 1]]);
  const state = (first) => JSON.stringify(charts().slice(0, first).map((chart) => chart._fullData.map(numbers)));
  const [count, number] = [charts().length, metrics[0]?.textContent];
  const inView = charts().filter((chart) => chart.getBoundingClientRect().top < innerHeight - 100).length;
  const groups = [inView, count].map((size) => ({ size, seen: state(size), changed: NaN }));
  let start = performance.now(), headline = NaN, vanished = false, busy = start;
  addEventListener("keydown", () => (start = performance.now()), { once: true, capture: true });
  const timer = setInterval(() => {
    const now = performance.now();
    if (!headline && metrics[0]?.textContent !== number) headline = now;
    for (const group of groups.filter((each) => state(each.size) !== each.seen)) {
      [group.seen, group.changed] = [state(group.size), Infinity];
      requestAnimationFrame(() => requestAnimationFrame(() => (group.changed = performance.now())));
    }
    if (app.dataset.testScriptState !== "notRunning") busy = now;
    vanished ||= charts().length < count;
    if (!(now - Math.max(groups[1].changed, busy) > 700 && charts().length >= count) && now - busy < 60000) return;
    clearInterval(timer);
    done([[headline, ...groups.map((each) => each.changed)].map((time) => (time - start) / 1000), vanished]);
  }, 25);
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


def rest(page: Page) -> None:
    page.locator('[data-test-script-state="notRunning"]').wait_for()
    page.wait_for_timeout(1000)


def unfold(page: Page) -> None:
    """Open the box with Explore's sample paths, in a version that has one."""
    for box in page.locator("details:not([open]) > summary", has_text="Sample paths").all():
        box.click()
        page.get_by_text("Only paths that end in ruin").wait_for()
        rest(page)


def edit(page: Page, label: str, number: int) -> tuple[float, ...]:
    """For one new value: the three waits, the CPU seconds, and whether a chart vanished."""
    slider = page.locator(f'[data-testid="stSlider"]:has-text("{label}") input')
    if slides := bool(slider.count()):
        slider.first.focus()
    else:
        field = page.locator(f'input[aria-label^="{label}"]').first
        field.fill(f"{float(field.input_value().replace(',', '')) * (1.01 + number / 10_000):.5g}")
    page.evaluate(_WATCH)
    page.wait_for_timeout(300)  # for the effects of the focus to end
    before = cpu_seconds()
    page.keyboard.press("ArrowRight" if slides else "Enter")
    waits, vanished = page.evaluate("window.watched")
    return *waits, cpu_seconds() - before, vanished


def _median(seconds: Iterable[float]) -> float:
    """Over the edits that changed what is watched: a step can leave a rounded headline as it was."""
    return statistics.median([each for each in seconds if not math.isnan(each)] or [math.nan])


def _row(name: str, checkout: Path, *seconds: float) -> str:
    cells = ("–" if math.isnan(each) else f"{each:.2f}" for each in seconds)
    return f"{name:<22}{checkout.name:<16}" + "".join(f"{cell:>13}" for cell in cells)


def measure(checkouts: list[Path], pages: list[str]) -> Iterator[str]:
    """The checkouts take turns at each edit, so that a change in the machine's load meets them alike."""
    with sync_playwright() as playwright, ExitStack() as servers:
        browser, tabs = playwright.chromium.launch(executable_path=shutil.which("chromium")), []
        for checkout in checkouts:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(180_000)
            started, before = time.monotonic(), cpu_seconds()
            tabs.append((page, address := servers.enter_context(running_app(checkout))))
            visit(page, address)
            wait = time.monotonic() - started
            yield _row("start to first chart", checkout, math.nan, wait, math.nan, cpu_seconds() - before)
            rest(page)
        for name in pages:
            # An older checkout may lack a page.
            having = {
                checkout: tab
                for checkout, tab in zip(checkouts, tabs, strict=True)
                if (checkout / "pages" / f"{name.removesuffix('_unfolded')}.py").exists()
            }
            for page, address in having.values():
                visit(page, address if name.startswith("explore") else f"{address}/{name}")
                rest(page)
                if name == "explore_unfolded":
                    unfold(page)
            turns = [
                [edit(page, INPUTS[name], number) for page, _ in having.values()] for number in range(WARM_UPS + EDITS)
            ]
            for checkout, edits in zip(having, zip(*turns[WARM_UPS:], strict=True), strict=True):
                *seconds, vanished = zip(*edits, strict=True)
                yield _row(name, checkout, *map(_median, seconds)) + "  a chart vanished" * any(vanished)
        browser.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", metavar="PAGE", nargs="*", default=list(INPUTS), help=", ".join(INPUTS))
    parser.add_argument("--against", metavar="CHECKOUT", type=Path, action="append", default=[])
    options = parser.parse_args()
    columns = "".join(f"{name:>13}" for name in ("Headline, s", "In view, s", "All, s", "CPU, s"))
    print(f"{f'Median of {EDITS} edits':<22}{'Checkout':<16}{columns}")
    for line in measure([path.resolve() for path in (*options.against, Path(__file__).parents[1])], options.pages):
        print(line, flush=True)


if __name__ == "__main__":
    main()
