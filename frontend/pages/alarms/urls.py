from django.urls import path

from frontend.pages.alarms import channels, views

urlpatterns = [
    path("alarms/", views.alarms, name="alarms"),
    path("alarms/cleared/", views.alarms, {"cleared": True}, name="alarms_cleared"),
    path("alarms/<int:pk>/acknowledge/", views.acknowledge, name="alarm_acknowledge"),
    path("alarms/channels/", channels.channels, name="alarm_channels"),
    path("alarms/channels/new/", channels.edit, name="alarm_channel_add"),
    path("alarms/channels/<int:pk>/", channels.edit, name="alarm_channel_edit"),
    path("alarms/channels/<int:pk>/test/", channels.test, name="alarm_channel_test"),
    path("alarms/channels/<int:pk>/delete/", channels.delete, name="alarm_channel_delete"),
]
