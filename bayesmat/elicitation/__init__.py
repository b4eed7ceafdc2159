"""Prior elicitation: experts' judgements, their pool, what they imply, and the record of it all.

Add each `Judgement` to a `Workshop`, or let experts answer on the page that `serve` opens. Give ``workshop.priors()``
to `fit`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
