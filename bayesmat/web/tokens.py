"""The secret part of a link."""

import hmac
import secrets

_BYTES = 24


def new_token() -> str:
    return secrets.token_urlsafe(_BYTES)


def is_same_token(own: str, given: str) -> bool:
    """Compared in constant time."""
    return hmac.compare_digest(own.encode(), given.encode(errors="replace"))
