"""The workshop page inside Panel, which carries its requests and replies in place of HTTP."""

import json
from typing import ClassVar

import param
from panel.reactive import ReactiveHTML

from bayesmat.elicitation.page.document import page_html
from bayesmat.elicitation.page.links import FACILITATOR
from bayesmat.elicitation.page.room import Room


class NotebookPage(ReactiveHTML):
    # Dictionaries, since Panel would strip what looks like HTML from a string.
    page = param.Dict()
    request = param.Dict()
    reply = param.Dict()

    _template = '<iframe id="frame" title="bayesmat workshop" style="width: 100%; height: 100%; border: 0"></iframe>'
    _scripts: ClassVar[dict[str, str]] = {
        "render": """
            state.listen = (event) => { if (event.source === frame.contentWindow) data.request = {text: event.data}; };
            window.addEventListener("message", state.listen);
            frame.srcdoc = data.page.html;
        """,
        "reply": 'frame.contentWindow.postMessage(data.reply.text, "*");',
        "remove": 'window.removeEventListener("message", state.listen);',
    }

    def __init__(self, room: Room) -> None:
        super().__init__(page={"html": page_html()}, request={}, reply={}, height=720, sizing_mode="stretch_width")
        self._room = room
        self.param.watch(self._answer, "request")

    def _answer(self, event: param.parameterized.Event) -> None:
        sent = json.loads(event.new["text"])
        reply = self._room.handle(FACILITATOR, sent["action"], sent["body"])
        self.reply = {"text": json.dumps({"id": sent["id"], "reply": reply})}
