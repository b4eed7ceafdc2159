"""The app in a browser, from the drop to the download."""

import os
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import bayesmat as bm
from tests.browsing import Screen, free_port, serving

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 768, "height": 1024}
ODD = '<img src=x onerror="document.title=1"><b>Made up</b>'
_DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def go(screen, step):
    screen.page.get_by_role("navigation").get_by_role("link", name=step).click()


def at_both_widths(screen, name):
    for label, size in {"tablet": TABLET, "laptop": LAPTOP}.items():
        screen.page.set_viewport_size(size)
        screen.looks_right(f"app-{name}-{label}")


def run(screen):
    go(screen, "Run")
    screen.sees("No mistake was found")
    screen.click("Run")
    screen.sees("Starting.")
    expect(screen.page.get_by_text("Medians, with 95% intervals")).to_be_visible(timeout=600_000)


def downloaded(screen, button):
    with screen.page.expect_download() as waiting:
        screen.click(button)
    return waiting.value.path()


def test_from_a_dropped_sheet_to_a_download(browser, tmp_path):
    with serving(tmp_path / "work", free_port(), name="app") as link:
        screen = Screen(browser, link, LAPTOP)
        screen.sees("I have a sheet")
        at_both_widths(screen, "start")
        screen.page.evaluate(_DROP, ["simulated_sheet.csv", list(bm.example_path("field_sheet.csv").read_bytes())])
        screen.sees("Still to do: 0, 1, 2, 3, 4, 5, 6")
        screen.choose("Breeding", "The sheet says who is pregnant")
        screen.choose("Pregnant", "Stage")
        for code in range(7):
            mature, pregnant = "immature" if code < 3 else "mature", "pregnant" if code in (4, 5) else "not pregnant"
            screen.box(f"Maturity: {code} is {mature if code else 'unknown'}").check()
            screen.box(f"Pregnant: {code} is {pregnant if code else 'unknown'}").check()
        screen.sees("Observed share pregnant", "84 of the 346 with a known status")
        at_both_widths(screen, "data")
        if folder := os.environ.get("BAYESMAT_SCREENSHOTS"):  # the README's picture
            screen.page.get_by_role("heading", name="Stages").evaluate("heading => heading.scrollIntoView()")
            screen.page.screenshot(path=Path(folder) / "app.png", clip={"x": 80, "y": 0, "width": 1206, "height": 480})

        go(screen, "Biology")
        typed = {"Name of the stock": ODD, "Gestation (months): value": 11, "Lifespan (years): value": 29}
        typed |= {"Mean litter (pups): value": 10, "Mean litter (pups): standard error": 0.5}
        typed |= {"Mean litter (pups): source": ODD, "Linf: value": 180, "K (per year): value": 0.14}
        screen.fill(**typed, **{"Length at birth: value": 55})
        screen.choose("Unit of the curve", "cm")
        screen.sees("Median 10.0, 95% interval 9.02 to 11.0")
        screen.choose("Mean litter (pups): given as", "Range")
        expect(screen.box("Mean litter (pups): highest")).to_have_value("")  # a standard error is no end of a range
        screen.choose("Mean litter (pups): given as", "Estimate")
        expect(screen.box("Mean litter (pups): standard error")).to_have_value("0.5")
        at_both_widths(screen, "biology")

        run(screen)
        report = screen.page.frame_locator("iframe")
        expect(report.get_by_role("heading", level=1)).to_have_text(ODD)
        expect(report.get_by_role("cell", name=ODD)).to_be_visible()
        screen.choose("File", "summary.csv")
        summary = pd.read_csv(downloaded(screen, "Download it"), index_col="variable")
        screen.choose("Export to", "JABBA priors (R)")
        assert "r.prior" in downloaded(screen, "Export").read_text("utf-8")
        at_both_widths(screen, "results")
        assert screen.page.locator("main img").count() == 0
    again = bm.summary(bm.run(tmp_path / "work/simulated_sheet/simulated_sheet.toml", progress=False))
    assert summary["median"].to_numpy() == pytest.approx(again["median"].to_numpy(), nan_ok=True)
    assert summary.loc["P_Max", "lower"] < 0.5 < summary.loc["P_Max", "upper"]  # the simulated cycle is two years


def tab_to(screen, label):
    """Reach a control by the keyboard alone."""
    target = screen.box(label).or_(screen.page.get_by_text(label, exact=True).and_(screen.page.locator("a, button")))
    expect(target.filter(visible=True).last).to_be_visible()
    for _ in range(150):
        if target.filter(visible=True).last.evaluate("element => element === document.activeElement"):
            return screen.page.keyboard
        screen.page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {label}")


def test_a_ray_with_no_sheet_by_keyboard_through_a_crash_to_a_comparison(browser, tmp_path):
    port = free_port()
    with serving(tmp_path / "work", port, name="app") as link:
        screen = Screen(browser, link, LAPTOP)
        tab_to(screen, "Scientific name").type("Hypanus say\n")
        tab_to(screen, "Greatest length: value").type("80")
        screen.page.reload()
        expect(screen.box("Greatest length: value")).to_have_value("80")
        screen.sees("From size alone")
    tab_to(screen, "Mean litter (pups): value").type("4")
    screen.sees("No connection to the app")
    screen.page.unroute_all()
    with serving(tmp_path / "work", port, name="app") as link:
        screen.page.goto(link)
        tab_to(screen, "Hypanus say").press("Enter")
        expect(screen.box("Mean litter (pups): value")).to_have_value("4")
        tab_to(screen, "Next: Run").press("Enter")
        screen.sees("No mistake was found")
        tab_to(screen, "Run").press("Enter")
        screen.sees("Starting.")
        at_both_widths(screen, "run")
        expect(screen.page.get_by_text("Medians, with 95% intervals")).to_be_visible(timeout=600_000)
        first = (tmp_path / "work/hypanus-say/hypanus-say-run-1/posterior.nc").read_bytes()
        go(screen, "Biology")
        screen.fill(**{"Mean litter (pups): value": 6})
        screen.sees("Saved")
        go(screen, "Results")
        screen.sees("The inputs have changed since this run")
        run(screen)
        expect(screen.page.locator(".changes tbody tr")).to_have_text(["Mean litter (pups)64"])
        expect(screen.page.locator(".numbers tbody tr").first).to_contain_text("+")
        at_both_widths(screen, "comparison")
    assert (tmp_path / "work/hypanus-say/hypanus-say-run-1/posterior.nc").read_bytes() == first
