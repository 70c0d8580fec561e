from django.apps import AppConfig


class MetersConfig(AppConfig):
    name = "devices.meters"
    label = "meters"

    def ready(self) -> None:
        import devices.meters.edits  # noqa: F401
        from devices.meters.polling import meter_jobs
        from devices.sync.jobs import JOB_SOURCES

        if meter_jobs not in JOB_SOURCES:
            JOB_SOURCES.append(meter_jobs)
