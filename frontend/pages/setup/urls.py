from django.urls import path

from frontend.pages.setup import buildings, buses, circuits, first_admin, outputs, remotes

urlpatterns = [
    path("first-admin/<str:secret>/", first_admin.first_admin, name="first_admin"),
    path("setup/", buildings.setup, name="setup"),
    path("setup/buildings/new/", buildings.edit, name="building_add"),
    path("setup/buildings/<int:pk>/", buildings.building, name="building_setup"),
    path("setup/buildings/<int:pk>/edit/", buildings.edit, name="building_edit"),
    path("setup/buildings/<int:pk>/delete/", buildings.delete, name="building_delete"),
    path("setup/buildings/<int:pk>/buses/new/", buses.add, name="bus_add"),
    path("setup/buildings/<int:pk>/circuits/new/", circuits.add, name="circuit_add"),
    path("setup/buses/<int:pk>/", buses.bus, name="bus"),
    path("setup/buses/<int:pk>/edit/", buses.edit, name="bus_edit"),
    path("setup/buses/<int:pk>/delete/", buses.delete, name="bus_delete"),
    path("setup/buses/<int:pk>/test/", buses.test, name="bus_test"),
    path("setup/buses/<int:pk>/scan/", buses.scan, name="bus_scan"),
    path("setup/buses/<int:pk>/remotes/new/", remotes.add, name="remote_add"),
    path("setup/remotes/<int:pk>/", remotes.edit, name="remote_edit"),
    path("setup/remotes/<int:pk>/delete/", remotes.delete, name="remote_delete"),
    path("setup/remotes/<int:pk>/circuits/", outputs.name_circuits, name="remote_circuits"),
    path("setup/circuits/<int:pk>/", circuits.edit, name="circuit_edit"),
    path("setup/circuits/<int:pk>/delete/", circuits.delete, name="circuit_delete"),
]
