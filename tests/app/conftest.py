import base64

import pytest

from bayesmat.app.actions import Desk
from bayesmat.app.server import make_app
from bayesmat.files.inputs import guarding_inputs

TOKEN, PORT = "a-test-token", 5999


class Client:
    """The app as its page uses it, with no browser."""

    def __init__(self, root):
        self.root, self.desk, self.model = root, Desk(root), ""
        self.http = make_app(self.desk, TOKEN, PORT).test_client()

    def post(self, action, **body):
        headers = {"Authorization": f"Bearer {TOKEN}", "Host": f"127.0.0.1:{PORT}"}
        return self.http.post(f"/api/{action}", json={"model": self.model} | body, headers=headers)

    def __call__(self, action, **body):
        reply = self.post(action, **body).get_json()
        assert reply.get("done"), reply
        self.model = reply.get("model", self.model)
        return reply

    def refused(self, action, **body):
        reply = self.post(action, **body)
        assert reply.status_code == 400
        return reply.get_json()["error"]

    def drop(self, name, content):
        return self("start", files=as_files({name: content}))

    def type(self, changes):
        self("save", changes=changes)
        return self("look")

    def mistakes(self):
        return {one["field"]: one["text"] for one in self("look")["mistakes"] or self("check")["mistakes"]}

    @property
    def path(self):
        return self.root / self.model


def as_files(contents):
    return {name: base64.b64encode(content).decode() for name, content in contents.items()}


def value(first, second="", how="estimate", source=""):
    return {"how": how, "first": str(first), "second": str(second), "source": source}


@pytest.fixture
def client(tmp_path):
    (tmp_path / "work").mkdir()
    with guarding_inputs():  # as under the command
        yield (made := Client(tmp_path / "work"))
    if made.desk.under_way:
        made.desk.under_way.stop()
