"""A page in a real browser, on loopback. Set BAYESMAT_SCREENSHOTS to a folder to keep a picture of each screen."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PHONE, PROJECTOR = {"width": 375, "height": 667}, {"width": 1280, "height": 720}
# Made up: they say "expert" or "researcher", and a place of work, in several scripts.
LONG_NAMES = [
    "Expert with a very long double-barrelled name, of the national fisheries laboratory",
    "Experte-mit-einem-sehr-langen-Namen-ohne-jedes-Leerzeichen-aus-Übersee",
    "Эксперт Института морского рыбного хозяйства",
    "Εμπειρογνώμονας του Ινστιτούτου Θαλάσσιων Ερευνών",
    "خبير من المعهد الوطني لبحوث مصايد الأسماك",
    "מומחית מהמכון לחקר הימים והאגמים",
    "国立水産研究所の板鰓類の専門家その一番目の人",
    "मत्स्य अनुसंधान संस्थान की विशेषज्ञ",
    "ผู้เชี่ยวชาญจากสถาบันวิจัยประมงทะเล",
    "Chuyên gia của Viện Nghiên cứu Hải sản $5 <b>",
]
# Each line of text on the page that lies over another, or beyond the edge of the screen.
_COLLISIONS = """() => {
  const walker = document.createTreeWalker(document.querySelector("dialog[open]") ?? document.querySelector("main"), 4);
  const lines = [], found = [];
  while (walker.nextNode()) {
    const node = walker.currentNode, range = document.createRange();
    range.selectNode(node);
    if (node.parentElement.checkVisibility() && !node.parentElement.closest(".history, .sheet"))
      for (const box of range.getClientRects()) lines.push({node, box, middle: (box.top + box.bottom) / 2});
  }
  for (const a of lines) {
    if (a.box.left < 0 || a.box.right > innerWidth) found.push(a.node.data);
    for (const b of lines)
      if (a.node !== b.node && Math.min(a.box.right, b.box.right) - Math.max(a.box.left, b.box.left) > 1
          && Math.abs(a.middle - b.middle) < 12) found.push(a.node.data + " / " + b.node.data);
  }
  return found;
}"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def wait_for(port):
    """The address of a server of our own that is starting on `port`, once it listens."""
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                break
        time.sleep(0.1)
    return f"http://127.0.0.1:{port}/"


@contextmanager
def serving(model, port, *flags, name="workshop"):
    """Run the command on a model file or a folder, yield the link that it prints, and then kill it without warning."""
    command = [sys.executable, "-m", "bayesmat", name, model.name, "--no-browser", "--port", str(port), *flags]
    log = model.with_name("server.log")
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=model.parent, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 240
        while not (link := re.search(r"http://127\.0\.0\.1:\d+/[#?]\S+(?=\n)", log.read_text())):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield link[0]
    finally:
        server.kill()
        server.wait()
    assert "Traceback" not in log.read_text()


class Screen:
    """One person's browser, which shares nothing with another's. `faults` gathers what should never happen."""

    def __init__(self, browser, link, size):
        self.page, self.faults = browser.new_context(viewport=size).new_page(), []
        self.inside, origin = self.page, re.split("[#?]", link)[0]
        self.page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)
        self.page.route(lambda url: not url.removeprefix("blob:").startswith(origin), self._refuse)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.goto(link)

    def _refuse(self, route):
        self.faults.append(f"asked for {route.request.url}")
        route.abort()

    def sees(self, *texts):
        for text in texts:
            expect(self.inside.get_by_text(text).filter(visible=True).first).to_be_visible()

    def box(self, label):
        return self.inside.get_by_label(label, exact=True)

    def fill(self, **values):
        for label, value in values.items():
            self.box(label).fill(str(value))

    def choose(self, label, option):
        self.box(label).select_option(label=option)

    def click(self, *names):
        for name in names:
            self.inside.get_by_role("button", name=name, exact=True).click()

    def looks_right(self, name):
        if folder := os.environ.get("BAYESMAT_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
        self.page.evaluate("scrollTo(0, 0)")
        assert self.page.evaluate(_COLLISIONS) == []
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert not self.faults
