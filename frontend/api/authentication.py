from typing import Any

from django.utils.translation import gettext
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed

from frontend.accounts import find_token


class TokenAuthentication(authentication.TokenAuthentication):
    """`Authorization: Token …`, against the hashed tokens of `frontend.accounts`."""

    def authenticate_credentials(self, key: str) -> tuple[Any, Any]:
        token = find_token(key)
        if token is None:
            raise AuthenticationFailed(gettext("This token is not known, or has been revoked."))
        return token.user, token
