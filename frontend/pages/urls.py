"""The pages: one line for each area."""

from django.urls import include, path

urlpatterns = [
    path("", include("frontend.pages.sign_in")),
    path("", include("frontend.pages.push")),
    path("", include("frontend.pages.overview")),
]
