"""Loading and comparing sites."""

from pathlib import Path

from devices.models import Remote
from lamplighter.sitefile.loading import load_site
from scheduler.models import Circuit
from tests.sites import TESTER

MUSEUM = (Path(__file__).parent / "museum.toml").read_text(encoding="utf-8")


def load(text, **options):
    return load_site(text.encode(), TESTER, **options)


def museum_with(old, new):
    assert old in MUSEUM
    return MUSEUM.replace(old, new, 1)


def circuit_at(remote, output):
    return Circuit.objects.get(wiring__remote__name=remote, wiring__output=output)


def settle():
    """As after a push."""
    Remote.objects.update(revision=5, settled_revision=5, outcome="verified")


def pending():
    return set(Remote.objects.filter(state="pending").values_list("name", flat=True))
