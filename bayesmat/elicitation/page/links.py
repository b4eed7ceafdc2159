"""The secret links of a workshop. They outlast a restart, in a file that only its owner can read."""

import json
from pathlib import Path

from bayesmat.elicitation.record.workshop import links_path
from bayesmat.files.writing import atomic_path, read_versioned_json
from bayesmat.web.tokens import is_same_token, new_token

FACILITATOR = ""
"""The holder of the facilitator's link. No expert can have this name."""

_FORMAT = "list of workshop links"


class Links:
    """One token for each holder. The file is read on every check, so a revoked token stops at once."""

    def __init__(self, record: Path) -> None:
        self.path = links_path(record)

    def tokens(self) -> dict[str, str]:
        if not self.path.exists():
            return {}
        return read_versioned_json(self.path, _FORMAT, 1, "Delete it, and hand out new links.")["tokens"]

    def _store(self, tokens: dict[str, str]) -> None:
        with atomic_path(self.path, overwrite=True) as scratch:
            scratch.touch(mode=0o600)
            scratch.write_text(json.dumps({"format": _FORMAT, "format_version": 1, "tokens": tokens}))

    def issue(self, holder: str) -> str:
        """A new token, which ends the holder's earlier one."""
        token = new_token()
        self._store(self.tokens() | {holder: token})
        return token

    def revoke(self, holder: str) -> None:
        self._store({name: token for name, token in self.tokens().items() if name != holder})

    def revoke_all(self) -> None:
        self.path.unlink(missing_ok=True)

    def holder(self, token: str) -> str | None:
        return next((name for name, own in self.tokens().items() if is_same_token(own, token)), None)
