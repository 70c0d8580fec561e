from contextlib import closing

import pytest

from devices.firmware.controller import Controller
from devices.firmware.errors import SetupError
from tests.devices.firmware.master import Master, Refused


@pytest.mark.parametrize(("is_plain", "size"), [(True, 32768), (False, 131072)])
def test_file_holds_each_write_before_the_reply(tmp_path, is_plain, size):
    master = Master(tmp_path, plain=is_plain)
    with closing(master.remote):
        master.write(20, 4)
        stored = (tmp_path / "eeprom.bin").read_bytes()
    assert (len(stored), stored[0x32]) == (size, 4)
    assert stored == master.remote.memory


def test_32_kib_file_opens_whole_in_our_mode(tmp_path):
    content = bytes(range(1, 129)) * 256
    (tmp_path / "eeprom.bin").write_bytes(content)
    with closing(Controller(tmp_path, address=9)) as remote:
        assert remote.memory == (tmp_path / "eeprom.bin").read_bytes() == content + bytes(98304)


def test_chip_with_no_address_takes_the_given_one(tmp_path):
    (tmp_path / "eeprom.bin").write_bytes(b"\xff" * 32768)
    with closing(Controller(tmp_path, address=9, plain=True)) as remote:
        assert remote.address == 9


def test_factory_reset_and_later_writes_reach_the_file(tmp_path):
    master = Master(tmp_path)
    with closing(master.remote):
        master.write(20, 4)
        master.write(204, 0xA55A)
        master.write(61, 2)
    assert (tmp_path / "eeprom.bin").read_bytes() == (b"\1".ljust(0x960, b"\0") + b"\2").ljust(131072, b"\0")


@pytest.mark.parametrize(
    ("size", "is_plain", "cause"), [(0, False, "damaged"), (32767, True, "32767 bytes"), (131072, True, "--plain")]
)
def test_file_of_the_wrong_size_is_refused_and_kept(tmp_path, size, is_plain, cause):
    file = tmp_path / "eeprom.bin"
    file.write_bytes(b"\1" * size)
    with pytest.raises(SetupError, match=cause):
        Controller(tmp_path, plain=is_plain)
    assert file.read_bytes() == b"\1" * size
    file.unlink()
    Controller(tmp_path, plain=is_plain).close()


def test_folder_has_one_remote_at_a_time(tmp_path):
    with closing(Controller(tmp_path)), pytest.raises(SetupError, match="already running"):
        Controller(tmp_path)


def test_draft_left_by_a_power_cut_is_not_taken_for_the_memory(tmp_path):
    (tmp_path / "eeprom.bin.new").write_bytes(b"\7" * 100)
    with closing(Controller(tmp_path)) as remote:
        assert remote.memory == b"\1" + bytes(131071)


def test_write_that_cannot_be_stored_is_not_confirmed(tmp_path):
    master = Master(tmp_path)
    with closing(master.remote):
        (tmp_path / "eeprom.bin").unlink()
        with pytest.raises(Refused, match="4"):
            master.write(20, 4)
        assert master.read(20) == [0]
