"""The workshop over HTTP: one page that holds no data, and requests that each carry a link's token."""

import ipaddress
import socket
from collections.abc import Sequence
from typing import Any

from bayesmat.elicitation.consequences import Consequences
from bayesmat.elicitation.page.document import page_html, require
from bayesmat.elicitation.page.links import FACILITATOR
from bayesmat.elicitation.page.messages import LARGEST_REQUEST
from bayesmat.elicitation.page.room import NotAllowed, Room
from bayesmat.elicitation.page.views import View
from bayesmat.elicitation.record.workshop import Workshop
from bayesmat.files.writing import PathLike
from bayesmat.support.advice import setting
from bayesmat.support.errors import InputError
from bayesmat.support.public import public
from bayesmat.web import server as web


def make_app(room: Room) -> Any:
    def act(action: str, token: str, body: Any) -> tuple[View, int]:
        try:
            reply = room.with_token(token, action, body)
        except NotAllowed as refusal:
            return {"error": str(refusal), "refused": True}, 403
        except InputError as error:
            reply = {"error": str(error)}
        if "confirm" in reply:
            return reply, 409
        return reply, 200 if "done" in reply else 400

    return web.make_app(page_html, act, LARGEST_REQUEST)


def _address_for_links(bound: str) -> str:
    """The address itself; or, for "every network", this computer's own address on the likeliest one."""
    if not ipaddress.ip_address(bound).is_unspecified:
        return f"[{bound}]" if ":" in bound else bound
    psutil = require("psutil")
    running = {name for name, status in psutil.net_if_stats().items() if status.isup}
    own = [
        ipaddress.ip_address(entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in running and entry.family == socket.AF_INET
    ]
    # Routers and hotspots mostly give out 192.168.x.x, and containers 172.x.x.x.
    rank = sorted(own, key=lambda a: (a.is_loopback, a.is_link_local, a.packed[0] != 192, a.packed[0] == 172))
    return str(rank[0]) if rank else "127.0.0.1"


@public
def serve(
    workshop: Workshop,
    consequences: Consequences,
    *,
    address: str = "127.0.0.1",
    port: int = 5006,
    url: str | None = None,
    browser: bool = True,
    new_links: bool = False,
    model: PathLike | None = None,
    notices: Sequence[str] = (),
) -> None:
    """Serve the workshop page until Ctrl+C, and print the facilitator's link.

    Parameters
    ----------
    workshop : Workshop
        Where answers are recorded.
    consequences : Consequences
        The stock, to show what each answer implies.
    address, port : str and int
        By default only this computer can reach the page. "0.0.0.0" opens it to phones on the same network.
    url : str, optional
        How experts' links begin, where that is not the address: behind an HTTPS proxy, say.
    browser : bool
        Open the facilitator's page.
    new_links : bool
        Revoke every link that was given out. Otherwise they go on working after a restart.
    model : path, optional
        The model file that exports are for.
    notices : list of str
        Warnings to show at the top of the facilitator's page.
    """
    if url is not None and not url.startswith(("http://", "https://")):
        raise InputError(f"{setting('url')} must begin with http:// or https://; got {url!r}.")
    with web.listen(address, port) as listening:
        bound, port = listening.getsockname()[:2]
        reached = f"http://{_address_for_links(bound)}:{port}/"
        room = Room(workshop, consequences, url=f"{url.rstrip('/')}/" if url else reached, model=model, notices=notices)
        server = web.make_server(make_app(room), listening, LARGEST_REQUEST)
        if new_links:
            room.links.revoke_all()
        token = room.links.tokens().get(FACILITATOR) or room.links.issue(FACILITATOR)
        here = {"0.0.0.0": f"http://127.0.0.1:{port}/", "::": f"http://[::1]:{port}/"}.get(bound, reached)
        reach = f"Experts' links begin {room.url}"
        if ipaddress.ip_address(bound).is_loopback and not url:
            reach = f"Only this computer can open the page. For phones, add {setting('address', '0.0.0.0')}"
        print(f"Recording in {workshop.path}. Stop with Ctrl+C.\n{reach}")
        print(f"The facilitator's link, which is for you alone: {here}#{token}", flush=True)
        if browser:
            web.open_in_browser(f"{here}#{token}")
        server.run()
