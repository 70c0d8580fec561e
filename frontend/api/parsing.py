"""Refusing, before any view sees it, what no database can store."""

import re
from io import BytesIO
from typing import IO, Any

from django.http import QueryDict
from django.utils.translation import gettext
from rest_framework import parsers
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.utils import json

MOST_BYTES = 2 * 1024 * 1024
DEEPEST = 16
LONGEST_PARAMETER = 200
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class JSONParser(parsers.JSONParser):
    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read(MOST_BYTES + 1)
        if len(body) > MOST_BYTES:
            raise too_large()
        try:
            data = json.loads(body)
        except (ValueError, RecursionError) as error:
            raise ParseError(gettext("This is not JSON: %(cause)s") % {"cause": error}) from None
        _check_value(data, 0)
        return data


class FormParser(parsers.FormParser):
    """Also takes JSON, which `curl -d` labels as a form."""

    def parse(self, stream: IO[bytes], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read(MOST_BYTES + 1)
        if len(body) > MOST_BYTES or body.lstrip().startswith(b"{"):
            return JSONParser().parse(BytesIO(body))
        return QueryDict(body, encoding="utf-8")


def too_large() -> ParseError:
    return ParseError(gettext("The request is larger than %(most)s MB.") % {"most": MOST_BYTES // 2**20})


def check_query(query: QueryDict) -> None:
    for name, values in query.lists():
        for text in (name, *values):
            _check_value(text, 0)
            if len(text) > LONGEST_PARAMETER:
                message = gettext("At most %(most)s characters.") % {"most": LONGEST_PARAMETER}
                raise ValidationError({name[:LONGEST_PARAMETER]: [message]})


def _check_value(value: object, depth: int) -> None:
    if depth > DEEPEST:
        raise ParseError(gettext("The JSON is nested too deeply."))
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise ParseError(gettext("Text cannot hold a NUL character or half of a surrogate pair."))
    if isinstance(value, dict | list):
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_value(inner, depth + 1)
