import pytest
from django.core.exceptions import ImproperlyConfigured

from devices.scada.options import configured


def test_it_is_off_by_default_and_on_loopback_and_read_only_when_turned_on(settings):
    assert configured().url is None
    settings.SCADA = "Yes"
    options = configured()
    assert options.url.where == "127.0.0.1:5020"
    assert not options.may_write("127.0.0.1") and not options.may_write("serial")


def test_writers_are_addresses_networks_or_the_serial_master(settings):
    settings.SCADA_WRITERS = ["192.0.2.7", "198.51.100.0/24", "2001:db8::1", "serial"]
    options = configured()
    assert options.writers == settings.SCADA_WRITERS
    assert all(map(options.may_write, ["192.0.2.7", "198.51.100.200", "2001:db8::1", "serial"]))
    assert not any(map(options.may_write, ["192.0.2.70", "127.0.0.1", "::1"]))


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("SCADA", "502", "LAMPLIGHTER_SCADA: Give yes, no, tcp"),
        ("SCADA", "ascii+tcp://localhost:502", "LAMPLIGHTER_SCADA: Give yes, no, tcp"),
        ("SCADA", "serial:///dev/ttyS1?baud=fast", "LAMPLIGHTER_SCADA: baud must be"),
        ("SCADA_WRITERS", ["scada.example.org"], "LAMPLIGHTER_SCADA_WRITERS .* not 'scada.example.org'"),
        ("SCADA_WRITERS", ["192.0.2.7/8"], "LAMPLIGHTER_SCADA_WRITERS"),
    ],
)
def test_a_bad_setting_is_named(settings, name, value, cause):
    setattr(settings, name, value)
    with pytest.raises(ImproperlyConfigured, match=cause):
        configured()
