"""The app's guards, its folder, and its runs."""

import base64
import io
import time
import zipfile
from contextlib import suppress

import pytest

import bayesmat as bm
from bayesmat.app import actions
from bayesmat.assessment.ss3.patch.model_folders import CHANGES
from bayesmat.support.examples import FOLDER
from tests.app.conftest import PORT, TOKEN, Client, as_files, value

SHEET = bm.example_path("skate_simulated.csv").read_bytes()
BY_HAND = '# Mine.\nseed = 1\ndraws = 300\n[relatives]\nspecies = "Hypanus say"\nmax_length = 80\nunit = "cm"\n'


@pytest.mark.parametrize(
    ("host", "token", "status"),
    [
        (f"127.0.0.1:{PORT}", TOKEN, 200),
        (f"localhost:{PORT}", TOKEN, 200),
        (f"127.0.0.1:{PORT}", "", 403),
        (f"127.0.0.1:{PORT}", TOKEN[:-1], 403),
        (f"other.example:{PORT}", TOKEN, 403),
        ("127.0.0.1:1", TOKEN, 403),
    ],
)
def test_every_request_needs_the_host_and_the_token(client, host, token, status):
    assert client.http.get(f"/?token={token}", headers={"Host": host}).status_code == status
    headers = {"Host": host, "Authorization": f"Bearer {token}"}
    assert client.http.post("/api/start", json={"species": "Raja"}, headers=headers).status_code == status
    assert bool(list(client.root.iterdir())) == (status == 200)


def test_a_large_upload_is_refused(client, monkeypatch):
    monkeypatch.setattr(actions, "LARGEST_UPLOAD", 1000)
    assert "takes up to" in client.refused("start", files=as_files({"big.csv": SHEET}))
    assert not list(client.root.iterdir())


@pytest.mark.parametrize("name", ["../../up.csv", "C:\\Users\\me\\fish.csv", "con.csv", ".csv", "a<b>:.csv", "鮫.csv"])
def test_a_sheet_of_any_name_is_kept_inside_the_folder_and_replaces_nothing(client, tmp_path, name):
    for _ in range(2):
        client.drop(name, SHEET)
        client("sheet", files=as_files({name: SHEET + b"50,3,0,0\n"}))
    sheets = [path for path in tmp_path.rglob("*") if path.is_file() and path.suffix not in (".toml", ".json")]
    assert [path.parent.parent for path in sheets] == [client.root] * 4
    assert client("look")["sheet"]["size"][0] == 281


def test_nothing_outside_the_folder_is_read(client, tmp_path):
    (tmp_path / "outside.csv").write_bytes(SHEET)
    (tmp_path / "outside.toml").write_text(BY_HAND)
    for model in ("../outside.toml", str(tmp_path / "outside.toml")):
        assert "folder" in client.refused("look", model=model)
    client.drop("skate.csv", SHEET)
    for file in ("../../outside.csv", str(tmp_path / "outside.csv")):
        view = client.type({"data.file": file})
        assert "cells" not in view["sheet"] and "outside the app's folder" in view["mistakes"][0]["text"]
    client.type({"data.file": "skate.csv", "_life": False, "_other": '[growth_fit]\nnewborns = "../../outside.csv"'})
    assert "outside the app's folder" in client.refused("run")


def test_a_link_out_of_the_folder_is_not_followed(client, tmp_path):
    (tmp_path / "outside.toml").write_text(BY_HAND)
    with suppress(OSError):
        (client.root / "link.toml").symlink_to(tmp_path / "outside.toml")
    if not (client.root / "link.toml").is_symlink():
        pytest.skip("this account may not make links")
    assert client("home")["earlier"] == []
    assert "outside" in client.refused("look", model="link.toml")


def test_a_hand_written_file_is_never_changed(client):
    (client.root / "mine.toml").write_text(BY_HAND)
    client.model = client("home")["earlier"][0][0]
    assert client("look")["locked"]
    assert "written by hand" in client.refused("save", changes={"name": "other"})
    client("copy")
    assert "draws = 300" in client.type({"name": "other"})["text"]
    assert (client.root / "mine.toml").read_text() == BY_HAND
    edited = client.path.read_text().replace("max_length = 80", "max_length = 90")
    client.path.write_text(edited)
    assert client("look")["entries"]["relatives.max_length"]["first"] == "90"
    assert "written by hand" in client.refused("save", changes={"name": "again"})
    assert client.path.read_text() == edited


def test_what_was_typed_outlasts_the_server_even_if_it_died_between_its_two_files(client):
    client("start", species="Hypanus say")
    before = client.path.read_bytes()
    client.type({"life.litter": value("4 or so", source="half typ")})
    client.path.write_bytes(before)
    view = Client(client.root)("look", model=client.model)
    assert not view["locked"] and view["entries"]["life.litter"] == value("4 or so", source="half typ")


def finish(client):
    deadline = time.monotonic() + 600
    while (state := client("progress"))["state"] == "running":
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return state


def test_a_stopped_run_leaves_nothing_and_typing_waits_for_it(client):
    client("start", example="blue_shark_north")
    before = {path: path.read_bytes() for path in client.path.parent.iterdir()}
    assert client("run")["state"] == "running"
    client.type({"name": "Typed meanwhile"})
    assert client.path.read_bytes() == before[client.path]
    assert client("stop")["state"] == "stopped"
    assert set(client.path.parent.iterdir()) == before.keys()
    assert "Typed meanwhile" in client.path.read_text("utf-8")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesmat.support.errors.BayesmatWarning")  # as the command does
def test_a_model_is_patched_from_a_run(client):
    client("start", example="sandbar")
    client("run")
    assert finish(client)["state"] == "finished"
    model = as_files({path.name: path.read_bytes() for path in (FOLDER / "made_up_ss3").iterdir()})
    file = client("export", target="ss3_model", files=model)["file"]
    names = zipfile.ZipFile(io.BytesIO(base64.b64decode(file["content"]))).namelist()
    assert {"index.csv", "reference/starter.ss", f"reference/{CHANGES}"} <= set(names)
    assert "no longer" in client.refused("download", file="../sandbar.toml")
