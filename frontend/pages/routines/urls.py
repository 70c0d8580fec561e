from django.urls import path

from frontend.pages.routines import editor, views

urlpatterns = [
    path("routines/", views.routines, name="routines"),
    path("routines/new/", editor.edit, name="routine_add"),
    path("routines/new/preview/", editor.preview, name="routine_add_preview"),
    path("routines/give/", views.give, name="routine_give"),
    path("routines/<int:pk>/", views.routine, name="routine"),
    path("routines/<int:pk>/edit/", editor.edit, name="routine_edit"),
    path("routines/<int:pk>/preview/", editor.preview, name="routine_preview"),
    path("routines/<int:pk>/delete/", views.delete, name="routine_delete"),
    path("routines/<int:pk>/versions/<int:number>/", views.version, name="routine_version"),
    path("routines/<int:pk>/versions/<int:number>/preview/", views.version_preview, name="routine_version_preview"),
]
