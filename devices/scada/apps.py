from django.apps import AppConfig

from devices.scada.options import configured


class ScadaConfig(AppConfig):
    name = "devices.scada"
    label = "scada"

    def ready(self) -> None:
        configured()  # so that a bad setting stops start-up
