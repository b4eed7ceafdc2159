"""The workshop page in a real browser. Set BAYESMAT_SCREENSHOTS to a folder to keep a picture of each step."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import bayesmat as bm
from tests.conftest import needs

RATIONALE = '=SUM(A1) <img src=x onerror="document.title=1"><b>scars</b>'
QUARTILES = ("Lowest", "Lower quartile", "Median", "Upper quartile", "Highest")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@contextmanager
def serving(folder, port):
    command = [sys.executable, "-m", "bayesmat", "workshop", "model.toml", "--no-browser", "--made-up"]
    with (folder / "server.log").open("a") as log:
        server = subprocess.Popen([*command, "--port", str(port)], cwd=folder, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 240
        while True:
            assert server.poll() is None and time.monotonic() < deadline, (folder / "server.log").read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.3)
        yield
    finally:
        server.kill()
        server.wait()


class Room:
    def __init__(self, page, port):
        self.page, self.url, self.outside = page, f"http://127.0.0.1:{port}/", []
        page.route("**/*", self._keep_offline)
        page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)

    def _keep_offline(self, route):
        if route.request.url.startswith(self.url):
            route.continue_()
        else:
            self.outside.append(route.request.url)
            route.abort()

    def open(self):
        self.page.goto(self.url)
        self.sees("Of 100 large adult females")

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def fill(self, **values):
        for label, value in values.items():
            box = self.page.get_by_label(label, exact=True)
            box.fill(str(value))
            box.press("Tab")

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).select_option(label=option)

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def step(self, name):
        self.page.get_by_text(name, exact=True).click()

    def new_expert(self, name):
        self.choose("Expert", "(new expert)")
        self.sees("Save an answer to see")
        self.fill(Name=name)

    def picture(self, name):
        if folder := os.environ.get("BAYESMAT_SCREENSHOTS"):
            self.page.wait_for_timeout(2500)
            self.page.screenshot(path=Path(folder) / f"{name}.png")


def enter_three_experts(room):
    room.picture("0-blank")
    room.new_expert("Expert A")
    room.fill(**dict(zip(QUARTILES, (20, 40, 33, 37, 50), strict=True)), Rationale=RATIONALE)
    room.click("Save")
    room.sees("Expert A, on P_Max: the median (33) must be above the lower quartile (40)")
    room.picture("1-incoherent")
    room.fill(**{"Lower quartile": 30})
    room.click("Save")
    room.sees("Saved for Expert A")
    room.picture("2-quartiles")

    room.new_expert("Expert B")
    room.choose("Method", "Four-point")
    room.sees("Your best guess")
    room.fill(Lowest=60, Best=70, Highest=80, Confidence=90)
    room.click("Save")
    room.sees("Saved for Expert B")
    room.fill(Best=72, Highest=82)
    room.click("Save")
    room.sees("about 72 of 100")

    room.new_expert("Expert C")
    room.choose("Method", "Chips")
    for column, chips in ((3, 2), (4, 5), (5, 3)):
        stack = room.page.locator(f".bin-{column} button")
        for count in range(1, chips + 1):
            stack.click()
            expect(stack).to_have_text("\n".join("●" * count))
    room.page.locator(".remove-5 button").click()
    room.click("Save")
    room.sees("Saved for Expert C")
    room.picture("3-chips")


@pytest.mark.filterwarnings("ignore:The posterior of P_Max is much like")
@pytest.mark.one_stack
def test_a_workshop_survives_a_crash_and_feeds_a_fit(tmp_path, sandbar_samples):
    needs(CHROMIUM, "Chromium")
    for name, target in (("sandbar", "model.toml"), ("sandbar_simulated.csv", "sandbar_simulated.csv")):
        shutil.copy(bm.example_path(name), tmp_path / target)
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        room = Room(browser.new_page(viewport={"width": 1280, "height": 720}), port)
        with serving(tmp_path, port):
            room.open()
            enter_three_experts(room)
            room.step("2 Compare")
            room.sees("Who moved")
            room.picture("4-compare")
            room.step("3 Pool")
            room.fill(**{"Weight of Expert B": 2})
            room.click("Use this pool")
            room.picture("5-pool")
            room.step("4 Record")
            room.sees("pool: linear, Expert B 2")
        with serving(tmp_path, port):
            room.open()
            room.choose("Expert", "Expert B")
            expect(room.page.get_by_label("Best", exact=True)).to_have_value("72")
            room.page.locator(".topic select").select_option(label="Delay to first birth")
            room.sees("at first birth than at maturity (15")
            room.picture("6-lag")
            room.step("4 Record")
            for text in (RATIONALE, "replaced", "chips: 2 on 30 to 40, 5 on 40 to 50, 2 on 50 to 60"):
                room.sees(text)
            room.page.get_by_role("checkbox").check()
            room.sees("pool: linear, E2 2")
            expect(room.page.get_by_role("cell", name="Expert B")).to_have_count(0)
            room.click("Export record and priors")
            room.sees("Wrote record.html")
            room.picture("7-record")
        assert room.page.title() == "bayesmat workshop"
        assert not room.outside
    assert "Traceback" not in (tmp_path / "server.log").read_text()
    exported = tmp_path / "model-workshop-export-1"
    assert "<img src=x" not in (exported / "record.html").read_text()

    workshop = bm.elicitation.Workshop(tmp_path / "model-workshop.json")
    fit = bm.metadata(bm.fit(sandbar_samples, priors=workshop.priors(), seed=1))["fit"]
    assert fit["priors"]["P_Max"]["weights"] == pytest.approx([0.25, 0.5, 0.25])
    assert fit["elicitation"]["sha256"] in (exported / "priors.toml").read_text()
