"""The product's refusals as HTTP answers."""

from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, RequestDataTooBig, ValidationError
from rest_framework import exceptions, status, views
from rest_framework.response import Response
from rest_framework.settings import api_settings

from frontend.api.parsing import too_large
from scheduler.rules.phrases import Refusal
from scheduler.wording import say


class Conflict(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT
    default_code = "conflict"


class Refused(exceptions.APIException):
    """Bad input, with a body of its own shape. The framework's own errors turn every number into text."""

    status_code = status.HTTP_400_BAD_REQUEST

    def __init__(self, body: dict[str, Any]) -> None:
        self.detail = body


def answer_error(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, RequestDataTooBig):
        error = too_large()
    if isinstance(error, Refusal):
        error = ValidationError(say(error.phrase))
    if isinstance(error, ValidationError):
        error = Conflict(error.messages[0]) if getattr(error, "code", None) == "conflict" else _by_field(error)
    return views.exception_handler(error, context)


def _by_field(error: ValidationError) -> exceptions.ValidationError:
    messages = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
    if NON_FIELD_ERRORS in messages:
        messages[api_settings.NON_FIELD_ERRORS_KEY] = messages.pop(NON_FIELD_ERRORS)
    return exceptions.ValidationError(messages)
