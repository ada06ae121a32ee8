"""How long a click in `kcframe serve` takes in headless Chromium; also takes screenshots."""

import json
import random
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

from measuring import corpus_parser, print_table

BICYCLE = Path(__file__).parent.parent / "models" / "bicycle.rules"
MODELS = (
    "corpus/renault/big.xml",
    "corpus/features/pc-richmond.dimacs",
    "corpus/features/automotive01.uvl",
    "hard/features/linux-2.6.33.dimacs",
)
OPEN = "#cards [data-state=open], [data-feature=open] input"
# From the click to the first frame after the page has changed.
TIMED_CLICK = """async (button) => {
  const start = performance.now();
  button.click();
  do await new Promise(requestAnimationFrame); while (document.body.ariaBusy === "true");
  await new Promise((done) => setTimeout(done));
  return performance.now() - start;
}"""


@contextmanager
def served(page: Page, *arguments: str | Path) -> Iterator[None]:
    command = [sys.executable, "-m", "kcframe", "serve", *arguments, "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout is not None
            page.goto(json.loads(server.stdout.readline())["url"])
            page.wait_for_selector("body[aria-busy=false]")
            yield
        finally:
            server.terminate()


def clicks(page: Page, count: int) -> list[float]:
    generator, values = random.Random(0), page.locator(OPEN)
    times: list[float] = []
    while len(times) < count and values.count():
        times.append(values.nth(generator.randrange(values.count())).evaluate(TIMED_CLICK))
    return times


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--pictures", type=Path, default=Path(), help="a folder for screenshots")
    arguments = parser.parse_args()
    corpus, rows = arguments.folder / "corpus", []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 1000, "height": 500})
        with served(page, BICYCLE, "--costs", BICYCLE.with_name("bicycle-prices.csv")):
            page.get_by_role("button", name="racing, open").evaluate(TIMED_CLICK)
            page.screenshot(path=arguments.pictures / "configurator.png")
        page.set_viewport_size({"width": 375, "height": 667})
        prices = "--costs", corpus / "renault/big-prices.xml"
        for name in MODELS:
            flags = prices if "renault" in name else ()
            with served(page, arguments.folder / name, *flags):
                page.screenshot(path=arguments.pictures / f"{Path(name).stem}.png")
                times = clicks(page, 30)
                rows.append([name, len(times), f"{median(times):.0f}", f"{max(times):.0f}"])
    print_table(["model", "clicks", "median, ms", "longest, ms"], rows)


if __name__ == "__main__":
    main()
