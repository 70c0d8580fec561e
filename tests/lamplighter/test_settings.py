import re
import runpy
import ssl

import pytest
from django.core.exceptions import ImproperlyConfigured

from tests.programs import ROOT

VARIABLE = r"LAMPLIGHTER_[A-Z_]*[A-Z]|DATABASE_URL|REDIS_URL"


@pytest.fixture
def settings_with(monkeypatch, tmp_path):
    def load(**variables):
        for name, value in {"LAMPLIGHTER_DATA": tmp_path, "DATABASE_URL": "", **variables}.items():
            monkeypatch.setenv(name, str(value))
        return runpy.run_path(ROOT / "lamplighter/settings.py")

    return load


def test_one_page_lists_every_variable_and_no_other():
    packages = [path.parent for path in ROOT.glob("*/__init__.py") if path.parent.name != "tests"]
    source = "\n".join(path.read_text() for package in packages for path in package.rglob("*.py"))
    read = set(re.findall(rf'"({VARIABLE})"', source)) | set(re.findall(r'environment\.\w+\(\s*"(\w+)"', source))
    listed = set(re.findall(r"^\| `([A-Z_]+)` \|", (ROOT / "docs/settings.md").read_text(), re.MULTILINE))
    assert read == listed
    deployed = "\n".join(path.read_text() for path in (ROOT / "deploy").rglob("*") if path.is_file())
    assert set(re.findall(VARIABLE, deployed)) <= listed


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("LAMPLIGHTER_LEASE_SECONDS", "nan"),
        ("LAMPLIGHTER_HISTORY_DAYS", "-1"),
        ("LAMPLIGHTER_HTTPS", "maybe"),
        ("LAMPLIGHTER_HOSTS", "https://lights.example.org"),
        ("LAMPLIGHTER_HOSTS", "lights:8000"),
        ("LAMPLIGHTER_PROXY", "nginx"),
        ("LAMPLIGHTER_LOG_LEVEL", "loud"),
        ("LAMPLIGHTER_DATA", __file__),
        ("DATABASE_URL", "mysql://me:hunter2@db/site"),
        ("DATABASE_URL", "postgresql://me:hunter2@db:port/site"),
        ("DATABASE_URL", "postgresql://me:hunter2@db"),
        ("DATABASE_URL", "hunter2"),
        ("REDIS_URL", "amqp://:hunter2@broker"),
        ("REDIS_URL", "redis://:hunter2@broker:port"),
        ("REDIS_URL", "redis://:hunter2@broker/first"),
    ],
)
def test_a_bad_value_is_refused_by_name_and_no_password_is_repeated(settings_with, name, value):
    with pytest.raises(ImproperlyConfigured, match=f"^{name}") as refusal:
        settings_with(**{name: value})
    assert "hunter2" not in str(refusal.value)


def test_the_secret_key_is_made_once_and_kept_private(settings_with, tmp_path):
    assert settings_with()["SECRET_KEY"] == settings_with()["SECRET_KEY"]
    assert [path.name for path in tmp_path.iterdir()] == ["secret-key"]
    assert (tmp_path / "secret-key").stat().st_mode & 0o077 == 0


def test_the_certificate_of_a_tls_redis_is_checked(settings_with):
    assert settings_with(REDIS_URL="rediss://broker")["CELERY_BROKER_USE_SSL"] == {"ssl_cert_reqs": ssl.CERT_REQUIRED}
