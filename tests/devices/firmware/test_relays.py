import pytest

from devices.firmware.errors import SetupError
from devices.firmware.relays import Relays
from tests.devices.firmware.master import MONDAY

PINS = [5, 6, 13, 16, 19, 20, 21, 26]


@pytest.mark.parametrize("active_low", [False, True])
def test_pins_follow_the_outputs(pins, either, active_low):
    def switched_on():
        return [circuit for circuit, pin in enumerate(PINS) if pins.pin(pin).state != active_low]

    relays = Relays(PINS, active_low=active_low)
    either.remote.drive = relays.drive
    assert switched_on() == []
    for circuit in (1, 3, 7):
        either.weekly(circuit, 1, (7, 0, 8, 0))
    either.set_clock(MONDAY)
    either.remote.restart()
    assert either.outputs_after(hours=7) == 0b10001010
    assert switched_on() == [1, 3, 7]
    either.outputs_after(hours=1)
    assert switched_on() == []


def test_closing_switches_off_and_frees_the_pins(pins):
    relays = Relays([None, 17])
    relays.drive(0b10)
    relays.close()
    assert [change.state for change in pins.pin(17).states] == [False, True, False]
    Relays([17]).close()


def test_pin_that_does_not_exist_is_named(pins):
    with pytest.raises(SetupError, match="GPIO 99 for circuit 1"):
        Relays([17, 99])
    Relays([17]).close()
