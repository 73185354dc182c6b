"""Takes the README's picture of the helm panel, on a real run. Run by `make docs`."""

import io
import re
import shutil
import signal
import subprocess
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from ouc_tools.live.processes import find_executable

SCREENS = {"light": (1280, 770), "dark": (390, 770)}
GAP_PX, TRACE_IS_FULL = 24, re.compile(r"time [7-9]\d of")
command = [str(find_executable("ouc_tools", "ouc")), "run", "sea-change", "--helm", "8089"]
picture = Image.new("RGB", (sum(width for width, _ in SCREENS.values()) + GAP_PX, 770), "white")

with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run, sync_playwright() as api:
    try:
        assert run.stderr
        address = next(url for line in run.stderr for url in re.findall(r"http://\S+", line))
        next(line for line in run.stderr if TRACE_IS_FULL.match(line))
        browser, left_px = api.chromium.launch(executable_path=shutil.which("chromium")), 0
        for scheme, (width, height) in SCREENS.items():
            page = browser.new_page(
                viewport={"width": width, "height": height}, color_scheme=scheme
            )
            page.goto(address)
            page.wait_for_selector('body[data-situation="stabilizing"]')
            page.click("#headline")  # which allows sound
            page.wait_for_selector("#sound", state="hidden")
            picture.paste(Image.open(io.BytesIO(page.screenshot())), (left_px, 0))
            left_px += width + GAP_PX
    finally:
        run.send_signal(signal.SIGINT)
picture.quantize(128, dither=Image.Dither.NONE).save(Path(__file__).with_name("helm.png"))
