"""Feedback for ten experts: against PyMC's prior predictive, and from Save to the drawn page in a browser."""

import itertools
import logging
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pymc as pm
from playwright.sync_api import sync_playwright

import bayesmat as bm
from bayesmat.elicitation import Consequences, Judgement, Workshop
from bayesmat.elicitation.judgement.pooling import pooled_spec
from bayesmat.elicitation.page import server
from bayesmat.elicitation.page.links import FACILITATOR
from bayesmat.elicitation.page.room import Room
from bayesmat.support.doubts import already_warned
from benchmarks.harness import Figure, seconds
from tests.browsing import CHROMIUM, PHONE, PROJECTOR, Screen

logging.getLogger("pymc").setLevel(logging.WARNING)


def _through_pymc(life: bm.LifeHistory, specs: list[dict[str, float]]) -> None:
    """One model for all ten and their pool. Its draws still need the life table, which is ours."""
    with pm.Model():
        alpha, beta = ([spec[key] for spec in specs] for key in ("alpha", "beta"))
        pm.Beta("experts", alpha, beta)
        pm.Mixture("pool", np.full(len(specs), 1 / len(specs)), pm.Beta.dist(alpha, beta))
        L50 = pm.Deterministic("L50", 151 * (1 + pm.HalfNormal("lag", 0.07)))
        pm.Deterministic("L95", L50 + 17 * pm.LogNormal("ratio", 0, 0.5))
        prior = pm.sample_prior_predictive(1000, random_seed=1).prior
    for p_max in [*prior["experts"].values[0].T, prior["pool"]]:
        bm.demography(
            life.replace(maternity={"L50": prior["L50"], "L95": prior["L95"], "P_Max": p_max}), draws=1000, seed=1
        )


# Milliseconds from a click until the frame after the page shows `text`.
_TIMED_CLICK = """([name, text]) => new Promise((resolve) => {
  const start = performance.now();
  const done = () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
  new MutationObserver(() => document.querySelector("main").textContent.includes(text) && done())
    .observe(document.body, {childList: true, subtree: true});
  [...document.querySelectorAll("button")].find((button) => button.textContent === name).click();
})"""


def _in_a_browser(consequences: Consequences) -> tuple[list[float], float]:
    """Ten phones and a projector, all connected: each expert's wait after Save, and the wait for Compare."""
    with tempfile.TemporaryDirectory() as folder, server.listen("127.0.0.1", 0) as port, sync_playwright() as driver:
        url = f"http://127.0.0.1:{port.getsockname()[1]}/"
        room = Room(Workshop(Path(folder) / "workshop.json", made_up=True), consequences, url=url)
        running = server.make_server(room, port)
        threading.Thread(target=running.run, daemon=True).start()
        for number in range(10):
            room.handle(FACILITATOR, "invite", {"name": f"Expert {number}"})
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        phones = [Screen(browser, f"{url}#{token}", PHONE) for token in room.links.tokens().values()]
        lead, waits = Screen(browser, f"{url}#{room.links.issue(FACILITATOR)}", PROJECTOR), []
        for round in (1, 2):  # in the second, each phone also shows everyone's first answers
            lead.click(f"Open round {round}")
            for number, phone in enumerate(phones):
                phone.sees(f"Save for round {round}")
                best = 30 + 5 * number + round
                phone.fill(Lowest=best - 12, Best=best, Highest=best + 12, Confidence=90)
                waits.append(
                    phone.page.evaluate(_TIMED_CLICK, [f"Save for round {round}", f"Stored for round {round}"])
                )
            lead.click(f"Close round {round}")
            lead.sees(f"Round {round}, closed")
        comparing = lead.page.evaluate(_TIMED_CLICK, ["Compare", "Rationale and answer"])
        browser.close()
        running.trigger.pull_trigger(running.close)
    return waits, comparing


def measure() -> Iterator[Figure]:
    life = bm.read_life("sandbar").replace(maturity={"L50": 151, "L95": 168})
    consequences, nudges, specs = Consequences(life), itertools.count(), []

    def feedback() -> None:
        nudge = next(nudges) / 100  # new answers each time, so that no cache helps
        middles = np.linspace(30, 75, 10) + nudge
        made_up = [
            Judgement(expert=f"E{i}", quantity="P_Max", lowest=best - 12, best=best, highest=best + 12, confidence=90)
            for i, best in enumerate(middles)
        ]
        specs[:] = [one.spec for one in made_up]
        beliefs = {one.expert: one.spec for one in made_up} | {"Pooled": pooled_spec(made_up, "linear", None)}
        consequences.of(beliefs, quantity="P_Max")

    ours = seconds(feedback, repeats=5)
    with already_warned():
        baseline = seconds(lambda: _through_pymc(life, specs))
    yield Figure("fitting, pooling and consequences for ten experts", 1000 * ours, "ms", at_most=200)
    yield Figure(
        "the same, against PyMC's prior predictive", baseline / ours, "times faster", detail=f"({baseline:.2f} s)"
    )
    waits, comparing = _in_a_browser(consequences)
    detail = f"(median {np.median(waits):.0f} ms)"
    yield Figure(
        "Save to drawn feedback, the slowest of ten phones in two rounds", max(waits), "ms", at_most=1000, detail=detail
    )
    yield Figure("Compare drawn for ten experts", comparing, "ms", at_most=1000)
