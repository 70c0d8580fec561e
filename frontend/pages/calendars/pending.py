"""A file between its upload and its confirmation.

It waits in the database, which all web processes share, in a session row of its own: that expires by itself,
and is not loaded with the person's other requests. Only the session that sent the file knows the row's key.
"""

import base64
import secrets
from dataclasses import dataclass
from datetime import timedelta

from django.contrib.sessions.backends.base import SessionBase
from django.contrib.sessions.backends.db import SessionStore

_KEPT_FOR = timedelta(hours=2)
_MOST_AT_ONCE = 5
_UPLOADS = "calendar_uploads"


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


def keep(session: SessionBase, upload: Upload) -> str:
    """Returns the ticket by which this session finds the file again."""
    SessionStore.clear_expired()
    row = SessionStore()
    row.update({"name": upload.name, "content": base64.b64encode(upload.content).decode()})
    row.set_expiry(_KEPT_FOR)
    row.create()
    ticket = secrets.token_hex(8)
    session[_UPLOADS] = {**session.get(_UPLOADS, {}), ticket: row.session_key}
    for old in list(session[_UPLOADS])[:-_MOST_AT_ONCE]:
        discard(session, old)
    return ticket


def find(session: SessionBase, ticket: str) -> Upload | None:
    row = SessionStore(session.get(_UPLOADS, {}).get(ticket))
    return Upload(row["name"], base64.b64decode(row["content"])) if "content" in row else None


def discard(session: SessionBase, ticket: str) -> None:
    uploads = dict(session.get(_UPLOADS, {}))
    if key := uploads.pop(ticket, None):
        SessionStore().delete(key)
        session[_UPLOADS] = uploads
