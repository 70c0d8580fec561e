from typing import Any

from django.http import HttpResponsePermanentRedirect
from django.urls import resolve
from django.utils.translation import gettext
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.views import APIView


class NotFoundView(APIView):
    """Every other address of the API. Django would answer with a page, or redirect a POST and so make it a GET."""

    schema = None

    def get(self, request: Request, rest: str) -> Any:
        if self._lacks_slash(request):
            return HttpResponsePermanentRedirect(request.get_full_path(force_append_slash=True))
        raise NotFound

    def post(self, request: Request, rest: str) -> Any:
        if self._lacks_slash(request):
            raise NotFound(gettext("Send this to %(path)s, with the final slash.") % {"path": f"{request.path}/"})
        raise NotFound

    put = patch = delete = post

    def _lacks_slash(self, request: Request) -> bool:
        return resolve(f"{request.path_info}/").url_name != "not-found"
