"""The workshop page as a room uses it."""

import openpyxl
import pytest
from playwright.sync_api import expect

from bayesmat.elicitation import CONSENSUS, Judgement, Workshop, workshop_page
from tests.browsing import LONG_NAMES, PHONE, PROJECTOR, Screen, free_port, serving, wait_for

RATIONALE = '=SUM(A1) <img src=x onerror="document.title=1"><b>scars</b>'


def invite(browser, lead, name, size):
    lead.fill(Name=name)
    lead.click("Add expert")
    lead.page.get_by_role("row").filter(has_text=name).get_by_role("button", name="Show link").click()
    link = lead.page.get_by_role("dialog").get_by_role("link").inner_text()
    lead.looks_right("lead-link")
    lead.click("Close")
    return Screen(browser, link, size)


def first_round(lead, a, b, c):
    a.sees("The question will appear here")
    lead.click("Ask", "Open round 1")
    lead.sees("0 of 3 have answered")
    a.fill(Lowest=20, Best=15, Highest=50, Confidence=90, Rationale=RATIONALE)
    a.click("Save for round 1")
    a.sees("Not stored. The best (15) must be above the lowest (20)")
    a.looks_right("phone-refused")
    a.fill(Best="33,5")
    a.click("Save for round 1")
    a.sees("Saved, round 1", "Then r_max is about")
    a.looks_right("phone-saved")
    lead.sees("1 of 3 have answered", "✓ Expert A")
    lead.looks_right("lead-ask")

    b.fill(Lowest=40)
    b.choose("Answer in", "years")
    expect(b.box("Lowest")).to_have_value("")
    b.fill(Lowest=40, Best=47, Highest=55, Confidence=90)
    b.click("Save for round 1")
    b.sees("47 years between litters, for an animal that lives about 31")
    b.looks_right("phone-questioned")
    b.click("Go back")
    b.fill(Lowest=1, Best=1, Highest=2, Rationale="Ripe follicles in pregnant females")
    b.click("Save for round 1")
    b.sees("Saved, round 1")

    c.choose("Method", "Chips")
    c.click(*["Add a chip on 40 to 50"] * 3, *["Add a chip on 50 to 60"] * 3, "Take a chip from 50 to 60")
    c.click("Save for round 1")
    c.sees("chips: 3 on 40 to 50, 2 on 50 to 60")
    c.looks_right("laptop-chips")
    lead.sees("3 of 3 have answered")
    lead.click("Compare")
    lead.sees("the answers are hidden")
    for screen in (lead, b, c):
        assert "scars" not in screen.page.locator("main").text_content()
    lead.click("Ask", "Close round 1", "Compare")
    for screen in (lead, b, c):
        screen.sees(RATIONALE, "Ripe follicles")
    b.looks_right("phone-closed")


def status_for(screen, action, body):
    """What the server says to a request made with this person's own link."""
    code = """([action, body]) => fetch(`api/${action}`, {method: "POST", body: JSON.stringify(body), headers: {
        Authorization: `Bearer ${location.hash.slice(1)}`, "Content-Type": "application/json"}}).then(r => r.status)"""
    return screen.page.evaluate(code, [action, body])


def test_two_rounds_with_three_experts_and_a_crash(browser, model):
    port = free_port()
    with serving(model, port, "--made-up") as link:
        lead = Screen(browser, link, PROJECTOR)
        a, b, c = (invite(browser, lead, f"Expert {x}", PROJECTOR if x == "C" else PHONE) for x in "ABC")
        assert "#" not in lead.page.url
        lead.fill(Name="expert a ")
        lead.click("Add expert")
        lead.sees("Expert A is already here")
        lead.looks_right("lead-people")
        first_round(lead, a, b, c)

        lead.click("Ask", "Open round 2")
        lead.choose("Topic", "Litter size")
        lead.sees("Open round 1")
        lead.choose("Topic", "How often they breed")
        lead.sees("Round 2, open")
        a.sees("Round 2 is open")
        b.sees("Round 2 is open")  # it must have heard before the server is killed
        a.fill(Best=44, Highest=60, Rationale="Persuaded")
        a.click("Save for round 2")
        a.sees("Saved, round 2")
        theirs = {"quantity": "P_Max", "round": 2, "expert": "Expert A"}
        refused = [("withdraw", theirs), ("links", {}), ("export", {}), ("undo", {"entry": 4})]
        assert [status_for(b, *request) for request in [("look", {}), *refused]] == [200, 403, 403, 403, 403]
        assert "Persuaded" not in b.page.evaluate("send('look', {expert: 'Expert A'}).then(JSON.stringify)")

    b.fill(Lowest=1.5, Best=2, Highest=3)
    b.click("Save for round 2")
    b.sees("NOT confirmed as stored", "No connection to the workshop")
    b.looks_right("phone-no-server")
    with serving(model, port, "--made-up") as same_link:
        assert same_link == link
        b.click("Save for round 2")
        b.sees("Saved, round 2", "lowest 1.5, best 2, highest 3 (years)")
        b.fill(Best=2.5)
        b.page.reload()
        expect(b.box("Best")).to_have_value("2.5")
        b.click("Save for round 2")
        b.sees("This replaces your answer in round 2")
        b.click("Save it")
        b.sees("best 2.5")
        b.click("Undo")
        b.sees("lowest 1.5, best 2, highest 3 (years)")
        lead.click("Close round 2")
        lead.sees("No answer yet from: Expert C")
        lead.click("Close it", "Compare")
        lead.sees("Persuaded", "By round: 3", "From round 1")
        lead.looks_right("lead-compare")

        lead.click("Ask")
        lead.choose("Enter or see the answer of", "Expert B")
        expect(lead.box("Answer in")).to_have_value("years_between")
        lead.choose("Enter or see the answer of", CONSENSUS)
        expect(lead.box("Answer in")).to_have_value("of_100")
        lead.fill(Lowest=35, Best=47, Highest=58, Confidence=90)
        lead.click("Save for round 2", "Use the consensus")
        lead.sees("in use as the prior", "Stored for round 2")
        lead.looks_right("lead-consensus")
        lead.click("Pool")
        lead.sees("The group's own consensus: about 4")
        lead.looks_right("lead-pool")
        lead.click("People")
        lead.page.get_by_role("row").filter(has_text="Expert C").get_by_role("button", name="Revoke").click()
        lead.click("Revoke it")
        c.sees("This link does not open the workshop")
        assert "Expert" not in c.page.locator("main").text_content()
        lead.click("Record", "Export record and priors")
        lead.sees("Wrote record.html")
        lead.looks_right("lead-record")

    workshop = Workshop(model.with_name("model-workshop.json"))
    assert [one.best for one in workshop.judgements("P_Max", round=1)] == [33.5, 1, None]
    assert [one.best for one in workshop.judgements("P_Max")] == [44, 2, None, 47]
    handed_on = "".join(path.read_text("utf-8") for path in [workshop.path, *model.parent.glob("*-export-1/*")])
    assert not any(url.partition("#")[2] in handed_on for url in (link, a.page.url, b.page.url, c.page.url))
    assert {screen.page.title() for screen in (lead, a, b, c)} == {"bayesmat workshop"}


def test_ten_long_names_and_a_form_from_afar(browser, model):
    workshop = Workshop(model.with_name("model-workshop.json"), title="Another shark", made_up=True)
    for i, name in enumerate(LONG_NAMES):
        answer = {"lowest": 15 + 5 * i, "best": 30 + 5 * i, "highest": 45 + 5 * i, "confidence": 90}
        answer = answer if i else {"biennial": 60, "triennial": 25, "longer": 15}
        workshop.add(Judgement(expert=name, quantity="P_Max", rationale="A made-up reason. " * (i % 4), **answer))
    with serving(model, free_port()) as link:
        lead = Screen(browser, link, PROJECTOR)
        lead.sees("started for 'Another shark'", "is a rehearsal", "10 of 10 have answered")
        lead.looks_right("ten-ask")
        for _ in range(2):
            lead.page.get_by_role("button", name="Noted").first.click()
        lead.click("Compare")
        lead.sees("Rationale and answer", *LONG_NAMES)
        lead.looks_right("ten-compare")
        lead.page.set_viewport_size(PHONE)
        lead.looks_right("ten-compare-phone")
        lead.page.set_viewport_size(PROJECTOR)
        lead.click("Pool")
        lead.page.get_by_text("Weights").click()
        lead.fill(**{f"Weight of {LONG_NAMES[2]}": 2})
        lead.click("Use this pool")
        lead.sees("This pool is in use")
        lead.looks_right("ten-pool")

        lead.choose("Topic", "Delay to first birth")
        lead.click("Forms")
        with lead.page.expect_download() as download:
            lead.click("Download the form")
        download.value.save_as(form := model.with_name("form.xlsx"))
        book = openpyxl.load_workbook(form)
        given = {"expert": "Expert Z", "lowest": 155, "best": 160, "highest": 168, "confidence": 80}
        for cell in book["answers"][1]:
            book["answers"].cell(2, cell.column, given.get(cell.value))
        book.save(form)
        lead.box("Filled form").set_input_files(form)
        lead.sees("Expert Z (a new expert)", "This puts the first birth at 31")
        lead.looks_right("ten-form")
        lead.click("Store them")
        lead.sees("Stored 1 answer")
        lead.click("Record")
        lead.box("Codes in place of names").check()
        lead.sees("pool: linear, E3 2")
        lead.page.get_by_role("row").filter(has_text="lowest 155").get_by_role("button", name="Undo").click()
        lead.sees("undone")
    assert workshop.quantities() == ["P_Max"]


@pytest.mark.both_stacks
def test_the_page_in_panel(browser, tmp_path, consequences):
    import panel

    workshop, port = Workshop(tmp_path / "workshop.json", made_up=True), free_port()
    where = {"address": "127.0.0.1", "port": port, "websocket_origin": f"127.0.0.1:{port}"}
    server = panel.serve(lambda: workshop_page(workshop, consequences), threaded=True, show=False, **where)
    try:
        lead = Screen(browser, wait_for(port), PROJECTOR)
        lead.inside = lead.page.frame_locator("iframe")
        lead.fill(Name="Expert A")
        lead.click("Add expert", "Ask")
        lead.choose("Enter or see the answer of", "Expert A")
        lead.fill(Lowest=90, Best=100, Highest=100, Confidence=90, Rationale=RATIONALE)
        lead.click("Save for round 1")
        lead.sees("Saved for Expert A", "Then r_max is about")
        assert not lead.faults
    finally:
        server.stop()
    assert [(one.best, one.rationale) for one in workshop.judgements("P_Max")] == [(100, RATIONALE)]
