from django.apps import AppConfig


class LamplighterConfig(AppConfig):
    name = "lamplighter"

    def ready(self) -> None:
        import lamplighter.celery  # noqa: F401
