"""The overview, and a building's page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path


def overview(request: HttpRequest) -> HttpResponse:
    return render(request, "base.html")


urlpatterns = [path("", overview, name="overview")]
