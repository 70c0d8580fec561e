import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from devices.meters.models import Limit
from devices.models import Alarm
from scheduler.editing import delete, save
from scheduler.wording import say
from tests.devices.meters.rig import make_meter, read
from tests.sites import TESTER


@pytest.fixture
def limit(db):
    return save(Limit(meter=make_meter(), value="voltage_ab", low=380, high=420, margin=5), TESTER)


def alarms_after(limit, **values):
    read(limit.meter, timezone.now(), **values)
    return [say(alarm.text) for alarm in Alarm.objects.filter(cleared_at=None)]


def test_value_outside_a_limit_raises_one_alarm_that_clears_past_the_margin(limit):
    assert not alarms_after(limit, voltage_ab=420)
    assert alarms_after(limit, voltage_ab=421.5) == ["Voltage between phases, A-B is 421.5 V, above 420 V."]
    assert alarms_after(limit, voltage_ab=430)
    assert alarms_after(limit, voltage_ab=416)
    assert not alarms_after(limit, voltage_ab=415)
    alarm = Alarm.objects.get()
    assert (alarm.kind, alarm.subject, alarm.building) == ("limit", "Main", limit.meter.building)
    assert alarm.send_at
    assert alarms_after(limit, voltage_ab=0) == ["Voltage between phases, A-B is 0 V, below 380 V."]


def test_value_that_was_not_read_neither_raises_nor_clears(limit):
    assert not alarms_after(limit, frequency=50)
    alarms_after(limit, voltage_ab=500)
    assert alarms_after(limit, frequency=50)


def test_breaker_that_opens_can_raise_an_alarm(limit):
    save(Limit(meter=limit.meter, value="breaker_closed", low=1), TESTER)
    assert not alarms_after(limit, breaker_closed=True)
    assert alarms_after(limit, breaker_closed=False)


@pytest.mark.parametrize("whole_meter", [False, True])
def test_alarm_does_not_outlive_its_limit(limit, whole_meter):
    alarms_after(limit, voltage_ab=500)
    delete(limit.meter if whole_meter else limit, TESTER)
    assert Alarm.objects.get().cleared_at


def test_limit_that_makes_no_sense_is_refused(limit):
    for fields, cause in [
        ({"value": "flow", "high": 1}, "no value “flow”"),
        ({"value": "frequency"}, "Give a low limit"),
        ({"value": "frequency", "low": 51, "high": 49}, "must be above"),
        ({"value": "frequency", "low": 49, "high": 51, "margin": 1}, "could never clear"),
        ({"value": "voltage_ab", "high": 1}, "already has limits"),
    ]:
        with pytest.raises(ValidationError, match=cause):
            save(Limit(meter=limit.meter, **fields), TESTER)
