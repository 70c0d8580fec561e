"""Phrases in the language of whoever is reading."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from scheduler.rules.phrases import Phrase, Refusal


def say(phrase: Phrase | dict[str, Any] | None) -> str:
    """Takes a phrase, or one stored as JSON."""
    return (phrase if isinstance(phrase, Phrase) else Phrase.from_json(phrase)).render(gettext)


@contextmanager
def refusals_as_errors(field: str | None = None) -> Iterator[None]:
    """Turn the rules' refusals into the error that forms and the API show, beside `field` if given."""
    try:
        yield
    except Refusal as refusal:
        message = say(refusal.phrase)
        raise ValidationError({field: message} if field else message) from None
