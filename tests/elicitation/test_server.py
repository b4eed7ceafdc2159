"""What the server allows, refuses and asks first. Requests go to our own application, in memory or on loopback."""

import base64
import json
import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest

import bayesmat as bm
from bayesmat.elicitation import CONSENSUS, Workshop
from bayesmat.elicitation.page import server
from bayesmat.elicitation.page.links import FACILITATOR
from bayesmat.elicitation.page.room import Room
from bayesmat.web import server as web

ASKED = {"P_Max": "of_100", "lag": "longer", "litter": "pups", "gestation": "months", "practice": "years"}


def answer(*values, quantity="P_Max", round=1, **more):
    numbers = dict(zip(("lowest", "best", "highest", "confidence"), map(str, (*values, 90)), strict=True))
    return {"quantity": quantity, "round": round, "question": ASKED[quantity], "method": "four_point"} | {
        "values": numbers,
        **more,
    }


class Client:
    def __init__(self, room):
        self.room, self.http = room, server.make_app(room).test_client()
        self.tokens = {FACILITATOR: room.links.issue(FACILITATOR)}

    def send(self, who, action, body=None):
        headers = {"Authorization": f"Bearer {self.tokens.get(who, who)}"}
        return self.http.post(f"/api/{action}", json=body or {}, headers=headers)

    def do(self, who, action, body=None):
        """Say yes to any question."""
        reply = self.send(who, action, body).json
        reply = self.send(who, action, body | {"confirmed": reply["confirm"]}).json if "confirm" in reply else reply
        assert reply.get("done"), reply
        return reply

    def invite(self, *names):
        for name in names:
            self.do(FACILITATOR, "invite", {"name": name})
        self.tokens |= self.room.links.tokens()

    def round(self, number, is_open, quantity="P_Max"):
        about = {"quantity": quantity, "question": ASKED[quantity], "method": "four_point"}
        self.do(FACILITATOR, "round", about | {"round": number, "open": is_open})

    def view(self, who, **wanted):
        return self.do(who, "look", wanted)["view"]


@pytest.fixture
def workshop(tmp_path):
    return Workshop(tmp_path / "workshop.json", made_up=True)


@pytest.fixture
def client(workshop, consequences):
    client = Client(Room(workshop, consequences, url="http://127.0.0.1:5006/"))
    client.invite("Expert A", "Expert B")
    client.round(1, True)
    return client


def test_every_action_checks_the_link(client, workshop):
    before, revoked = workshop.path.read_bytes(), client.tokens["Expert B"]
    client.do(FACILITATOR, "revoke", {"name": "Expert B"})
    for action in client.room._actions:
        for token in ("none", revoked, client.tokens["Expert A"][:-1], "é"):
            assert client.send(token, action).status_code == 403
        assert client.http.post(f"/api/{action}", json={}).status_code == 403
        is_for_experts = action in ("look", "save", "withdraw", "undo")
        assert (client.send("Expert A", action).status_code != 403) == is_for_experts
    assert client.send("Expert A", "save", answer(20, 30, 40, expert="Expert B")).status_code == 403
    assert workshop.path.read_bytes() == before
    assert "Expert A" not in client.http.get("/").text
    assert os.name == "nt" or not client.room.links.path.stat().st_mode & 0o077


def test_a_renewed_link_ends_the_old_one_and_a_new_record_ends_all(client, workshop):
    token = client.do(FACILITATOR, "renew", {"name": ""})["token"]
    assert [client.send(who, "look").status_code for who in (FACILITATOR, token)] == [403, 200]
    workshop.path.unlink()
    Workshop(workshop.path)
    assert client.send("Expert A", "look").status_code == 403


def test_nothing_of_an_open_round_reaches_another_expert_even_through_r_max(client):
    client.round(1, True, "litter")
    client.do("Expert A", "save", answer(40, 50, 60))
    before = [client.view("Expert A", quantity=name, step="compare", expert="Expert B") for name in ("P_Max", "litter")]
    client.do("Expert B", "save", answer(60, 70, 80, rationale="first thoughts"))
    client.do("Expert B", "save", answer(4, 5, 6, quantity="litter"))
    assert [client.view("Expert A", quantity=name) for name in ("P_Max", "litter")] == before
    client.round(1, False, "litter")
    r_max = [view["own"]["answer"]["outcome"]["r_max"] for view in (before[0], client.view("Expert A"))]
    assert r_max[1] < r_max[0] - 0.02
    client.round(1, False)
    client.round(2, True)
    client.do("Expert B", "save", answer(50, 60, 70, round=2, rationale="second thoughts"))
    client.do(FACILITATOR, "codes", {"wanted": True})
    seen = json.dumps(client.view("Expert A"))
    assert "first thoughts" in seen
    assert "second thoughts" not in seen
    assert "Expert B" not in seen


def test_each_topic_has_its_own_round_and_a_stale_page_changes_nothing(client, workshop):
    client.do("Expert A", "save", answer(20, 30, 40))
    client.round(1, False)
    assert "not open" in client.send("Expert A", "save", answer(21, 31, 41)).json["error"]
    assert "not open" in client.send("Expert A", "undo", {"entry": 3}).json["error"]
    client.round(2, True)
    client.round(1, True, "litter")
    assert [client.view(FACILITATOR, quantity=name)["ask"]["round"] for name in ("litter", "P_Max")] == [1, 2]
    for who in ("Expert A", FACILITATOR):
        assert "is in round 2" in client.send(who, "save", answer(21, 31, 41, expert="Expert A")).json["error"]
    assert workshop.judgements("P_Max")[0].best == 30


def test_a_replacement_is_asked_about_afresh_if_the_answer_changes_meanwhile(client, workshop):
    for _ in range(2):  # as after a lost reply
        assert client.send("Expert A", "save", answer(20, 30, 40)).json["done"]
    by_facilitator = answer(50, 60, 70, expert="expert  a ")
    (question,) = client.send(FACILITATOR, "save", by_facilitator).json["confirm"]
    client.do("Expert A", "save", answer(25, 35, 45))
    assert "best 35" in client.send(FACILITATOR, "save", by_facilitator | {"confirmed": [question]}).json["confirm"][0]
    client.do("Expert A", "undo", {"entry": client.view("Expert A")["own"]["undo"]})
    assert [one.best for one in workshop.judgements("P_Max")] == [30]
    assert workshop.history()["status"].tolist() == ["", "stands", "undone", ""]


@pytest.mark.parametrize(
    ("action", "body", "message"),
    [
        ("save", answer(20, "thirty", 40), "Best must be a plain number"),
        ("save", answer(20, "", 40), "Fill in: Best"),
        ("save", answer(20, 30, "1e300"), "Highest must be a plain number"),
        ("save", answer(20, 30, 40) | {"method": "roulette"}, "some chips"),
        ("save", answer(20, 30, 40) | {"question": "cm"}, "cannot be 'cm'"),
        ("save", answer(20, 30, 40, rationale="x" * 10_001), "at most 10000"),
        ("invite", {"name": " \u200b"}, "Type the expert's name"),
        ("invite", {"name": "pooled"}, "another name"),
        ("invite", {"name": "EXPERT\u00a0 A"}, "Expert A is already here"),
        ("pool", {"quantity": "P_Max", "method": "consensus"}, "no consensus yet"),
        ("filled_form", {"name": "../a.xlsx", "content": base64.b64encode(b"PK\x03\x04").decode()}, "damaged"),
        ("export", {}, "no judgements"),
        ("undo", {"entry": 99}, "undone or changed"),
        ("look", ["a list"], "not understood"),
    ],
)
def test_bad_input_is_explained_and_stores_nothing(client, workshop, action, body, message):
    before = workshop.path.read_bytes()
    assert message in client.send("Expert A" if action == "save" else FACILITATOR, action, body).json["error"]
    assert workshop.path.read_bytes() == before


@pytest.mark.parametrize(
    ("quantity", "question", "values"),
    [
        ("P_Max", "years_between", (400, 4700, 90000)),
        ("P_Max", "of_100", (0, 0, 2)),
        ("lag", "longer", (900, 1600, 5000)),
        ("lag", "percent", (0, 0, 0)),
        ("litter", "pups", (0, 0.001, 1e6)),
        ("lifespan", "years", (0.1, 0.6, 2)),
        ("lifespan", "years", (900, 1000, 1100)),
        ("M", "rate", (100, 500, 900)),
        ("M", "of_100", (0, 50, 100)),
    ],
)
def test_a_wild_answer_that_is_insisted_on_breaks_no_screen(client, quantity, question, values):
    client.do(FACILITATOR, "save", answer(*values, expert="Expert B") | {"quantity": quantity, "question": question})
    client.do("Expert A", "save", answer(40, 50, 60))
    client.round(1, False)
    views = [client.view(FACILITATOR, quantity=quantity, step=step, expert="Expert B") for step in ("ask", "pool")]
    assert "Expert B" in json.dumps([*views, client.view("Expert A")], allow_nan=False)  # a browser refuses NaN


def test_a_full_disk_is_not_reported_as_saved(client, workshop, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in client.send("Expert A", "save", answer(20, 30, 40)).json["error"]
    assert client.view("Expert A")["own"]["answer"] is None


def test_a_consensus_prompts_until_a_pool_is_chosen(client):
    client.do("Expert A", "save", answer(20, 30, 40))
    assert client.do(FACILITATOR, "save", answer(40, 50, 60, expert=CONSENSUS))["overlooked"]
    assert client.view(FACILITATOR)["overlooked"] == ["P_Max"]
    client.do(FACILITATOR, "pool", {"quantity": "P_Max", "method": "linear"})
    assert client.view(FACILITATOR)["overlooked"] == []


def test_gestation_and_the_practice_question(client, workshop):
    for quantity in ("gestation", "practice"):
        client.round(1, True, quantity)
        client.do("Expert A", "save", answer(10, 12, 14, quantity=quantity))
    assert "rules out yearly litters: 50%" in client.view("Expert A", quantity="gestation")["own"]["answer"]["note"]
    assert client.view(FACILITATOR, quantity="practice", step="compare")["group"]["rows"][0]["label"] == "Expert A"
    assert workshop.quantities() == ["gestation"]
    assert len(client.do(FACILITATOR, "export")["files"]) == 2


def test_twenty_experts_saving_at_once_lose_nothing(client, workshop):
    names, together = [f"Expert {i}" for i in range(20)], threading.Barrier(21)
    client.invite(*names)

    def save(i):
        connection = HTTPConnection("127.0.0.1", port, timeout=120)
        headers = {"Authorization": f"Bearer {client.tokens[names[i]]}", "Content-Type": "application/json"}
        together.wait()
        connection.request("POST", "/api/save", json.dumps(answer(20 + i, 30 + i, 40 + i)), headers)
        reply = json.load(connection.getresponse())
        connection.close()
        return reply["done"]

    with web.listen("127.0.0.1", 0) as listening, ThreadPoolExecutor(20) as threads:
        port, running = listening.getsockname()[1], web.make_server(server.make_app(client.room), listening, 10**6)
        threading.Thread(target=running.run, daemon=True).start()
        saves = threads.map(save, range(20))
        together.wait()
        Workshop(workshop.path).use_codes()  # a notebook writes at the same moment
        assert all(saves)
        with pytest.raises(bm.InputError, match="Choose another port"):
            web.listen("127.0.0.1", port)
        running.trigger.pull_trigger(running.close)
    reopened = Workshop(workshop.path)
    assert {one.expert: one.best for one in reopened.judgements("P_Max")} == {n: 30 + i for i, n in enumerate(names)}
    assert reopened.uses_codes


def test_links_for_every_network_name_the_likeliest_address(monkeypatch):
    """Only the choice is tested, from a made-up list of interfaces. Nothing listens or connects."""
    own = {"lo": "127.0.0.1", "containers": "172.17.0.1", "down": "192.168.0.2", "wifi": "10.0.0.7"}
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=address)] for name, address in own.items()}
    monkeypatch.setattr("psutil.net_if_addrs", lambda: entries)
    monkeypatch.setattr("psutil.net_if_stats", lambda: {name: SimpleNamespace(isup=name != "down") for name in own})
    assert [server._address_for_links(bound) for bound in ("0.0.0.0", "::1")] == ["10.0.0.7", "[::1]"]
