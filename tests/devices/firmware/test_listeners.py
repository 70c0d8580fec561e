import os
import select
import socket
from urllib.parse import urlsplit

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from devices.firmware.controller import Controller
from devices.firmware.endpoint import parse
from devices.firmware.line import Line
from devices.firmware.listeners import listen
from devices.firmware.rtu import add_crc
from tests.devices.firmware.master import PATIENCE, frame, wait_for

WRITE = frame(1, 6, 20, 1)
GATEWAY = "rtu+tcp://127.0.0.1:0"


def connect(listener):
    return socket.create_connection(("127.0.0.1", urlsplit(listener.url).port), timeout=PATIENCE)


def receive(client, count=8):
    with client.makefile("rb", buffering=0) as stream:
        return b"".join(stream.read(1) for _ in range(count))


class Adapter:
    """A pseudo-terminal under a lasting name, as a USB adapter has."""

    def __init__(self, path):
        self.path = path
        self.plug_in()

    def plug_in(self):
        import tty

        self.wire, self.port = os.openpty()
        tty.setraw(self.port)
        self.path.symlink_to(os.ttyname(self.port))

    def unplug(self):
        self.path.unlink()
        os.close(self.wire)
        os.close(self.port)

    def ask(self, request, count=8):
        os.write(self.wire, request)
        reply = b""
        while len(reply) < count and select.select([self.wire], [], [], PATIENCE)[0]:
            reply += os.read(self.wire, count - len(reply))
        return reply

    def runs_at(self, baud):
        import termios

        return termios.tcgetattr(self.port)[5] == getattr(termios, f"B{baud}")


@pytest.fixture
def adapter(needs_pty, tmp_path):
    yield (made := Adapter(tmp_path / "ttyUSB0"))
    made.unplug()


@pytest.mark.parametrize(
    ("scheme", "framer"),
    [("tcp", FramerType.SOCKET), ("rtu+tcp", FramerType.RTU), ("ascii+tcp", FramerType.ASCII)],
)
def test_several_network_clients_share_the_line(scheme, framer):
    with listen(Line([Controller(), Controller(address=2)]), f"{scheme}://127.0.0.1:0") as listener:
        port = urlsplit(listener.url).port
        assert listener.url == f"{scheme}://127.0.0.1:{port}"
        one, two = (ModbusTcpClient("127.0.0.1", port=port, framer=framer, timeout=PATIENCE) for _ in "12")
        with one, two:
            one.write_register(20, 7, device_id=2)
            assert [two.read_holding_registers(20, device_id=n).registers for n in (1, 2)] == [[0], [7]]
            assert one.write_registers(20, [1, 2]).exception_code == 1


@pytest.mark.parametrize(("prefix", "framer"), [("", FramerType.RTU), ("ascii+", FramerType.ASCII)])
def test_pseudo_terminal_outlasts_its_clients(needs_pty, prefix, framer):
    with listen(Line([Controller()]), f"{prefix}pty://") as listener:
        path = urlsplit(listener.url).path
        assert listener.url == f"{prefix}serial://{path}?baud=9600"
        for count in range(5):
            with ModbusSerialClient(path, framer=framer, timeout=PATIENCE) as client:
                assert client.read_holding_registers(20).registers == [count]
                client.write_register(20, count + 1)


def test_client_can_come_back_after_a_drop_and_the_port_is_free_after_closing():
    line = Line([Controller()])
    with listen(line, GATEWAY) as listener:
        for _ in range(2):
            with connect(listener) as client:
                client.sendall(WRITE)
                assert receive(client) == WRITE
                listener.drop_connections()
                assert client.recv(1) == b""
    listen(line, listener.url).close()


def test_listener_runs_the_loop():
    with listen(Line([remote := Controller(plain=True)]), GATEWAY) as listener, connect(listener) as client:
        client.sendall(frame(1, 5, 2, 0xFF00))
        wait_for(lambda: remote.outputs == 0b100)


def test_intercept_decides_what_is_carried_out_and_what_is_sent():
    seen = []

    def lose_the_first_and_split_the_second(request, answer):
        seen.append(request)
        if len(seen) > 1:
            reply = answer()
            yield 0, b"\xff" + reply[:3]
            yield 0.01, reply[3:]

    line = Line([Controller()], baud=115200)
    with listen(line, GATEWAY) as listener, connect(listener) as client:
        listener.intercept = lose_the_first_and_split_the_second
        client.sendall(frame(1, 6, 20, 9) + WRITE)
        assert receive(client, 9) == b"\xff" + WRITE
    assert (seen, line.frames) == ([frame(1, 6, 20, 9), WRITE], 1)


def test_serial_port_answers_only_its_own_among_noise_and_other_slaves(adapter):
    with listen(Line([Controller()]), f"serial://{adapter.path}?baud=9600&parity=E&timeout=1"):
        others = frame(2, 3, 0, 2) + add_crc(bytes([2, 3, 4, 0, 6, 0, 5])) + frame(1, 6, 20, 9)[:-1]
        assert adapter.ask(b"\0\xff" + others + b"\x05\x03\xf0" + WRITE) == WRITE
        assert adapter.ask(add_crc(b"\x01\x11"), 5) == add_crc(b"\x01\x91\x01")


def test_serial_port_takes_a_new_baud_rate_and_keeps_it(adapter):
    line, url = Line([Controller()]), f"serial://{adapter.path}?baud=9600"
    with listen(line, url):
        assert adapter.runs_at(9600)
        assert adapter.ask(frame(1, 6, 203, 384)) == frame(1, 6, 203, 384)
        wait_for(lambda: adapter.runs_at(38400))
    with listen(line, url) as listener:
        assert adapter.runs_at(38400)
        assert listener.url.endswith("?baud=38400")


def test_echo_of_its_own_reply_is_not_obeyed(adapter):
    # The low rate makes it wait long for the echo, which a busy machine needs.
    with listen(line := Line([Controller()]), f"serial://{adapter.path}?baud=50&echo=1"):
        echo = adapter.ask(WRITE)
        assert adapter.ask(echo + frame(1, 6, 17, 2)) == frame(1, 6, 17, 2)
        assert line.frames == 2


def test_adapter_that_is_unplugged_and_put_back_is_used_again(adapter, caplog):
    with listen(Line([Controller()]), f"serial://{adapter.path}"):
        adapter.unplug()
        wait_for(lambda: "Lost" in caplog.text)
        adapter.plug_in()
        wait_for(lambda: "ttyUSB0 is back" in caplog.text)
        assert adapter.ask(WRITE) == WRITE


@pytest.mark.parametrize(
    ("url", "place", "port"),
    [("serial://COM3?baud=19200", "COM3", 0), ("tcp://panel", "panel", 502), ("rtu+tcp://[::1]:7", "::1", 7)],
)
def test_url_names_the_place(url, place, port):
    assert (parse(url).place, parse(url).port) == (place, port)
