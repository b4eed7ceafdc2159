"""The workshop page in a notebook. Panel is optional, so it is imported only when the page is asked for."""

from typing import Any

from bayesmat.elicitation.consequences import Consequences
from bayesmat.elicitation.page.document import require
from bayesmat.elicitation.page.room import Room
from bayesmat.elicitation.record.workshop import Workshop
from bayesmat.support.public import public


@public
def workshop_page(workshop: Workshop, consequences: Consequences) -> Any:
    """The facilitator's page, for a notebook. Whoever can use the notebook controls the workshop.

    It talks to Python through the notebook, so it opens no port and gives no links: for those, see `serve`.

    Parameters
    ----------
    workshop, consequences
        As for `serve`.

    Returns
    -------
    Panel component
        To show it, call ``panel.extension(inline=True)`` first.
    """
    require("panel")
    from bayesmat.elicitation.page.panel_component import NotebookPage

    return NotebookPage(Room(workshop, consequences))
