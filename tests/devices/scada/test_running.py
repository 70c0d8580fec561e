"""The port on real sockets and pseudo-terminals. mbpoll is built on libmodbus, and shares no code with it."""

import os
import re
import select
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest
from django.core.management import CommandError, call_command

from devices.firmware.rtu import add_crc
from devices.line.errors import PortError
from devices.line.urls import parse_bus_url
from devices.scada import rtu, running, tcp
from devices.scada.running import running_port, scada_companion
from scheduler.models import Override
from tests.devices.scada.conftest import WRITABLE, report
from tests.programs import require
from tests.sites import make_bus
from tests.waiting import free_port, wait_until

PATIENCE = 30
READ_LOBBY, LOBBY_IS_ON = "0000 0006 01 04 0000 0001", "0000 0005 01 04 02 0001"


def port_at(url, **options):
    return running_port(replace(WRITABLE, url=parse_bus_url(url), **options))


@contextmanager
def terminal():
    """A pseudo-terminal's far end, and the path of its near one."""
    if not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    import tty

    far, near = os.openpty()
    tty.setraw(near)
    with os.fdopen(far, "r+b", buffering=0) as stream, os.fdopen(near, "rb"):
        yield stream, os.ttyname(near)


@contextmanager
def null_modem():
    """The paths of two serial ports that are wired to each other."""
    with terminal() as (one, first_path), terminal() as (other, second_path):
        done = threading.Event()

        def carry():
            while not done.is_set():
                for end in select.select([one, other], [], [], 0.05)[0]:
                    (other if end is one else one).write(end.read(512))

        thread = threading.Thread(target=carry)
        thread.start()
        try:
            yield first_path, second_path
        finally:
            done.set()
            thread.join()


def receive(stream, expected):
    got = b""
    while len(got) < len(expected) and select.select([stream], [], [], PATIENCE)[0]:
        got += os.read(stream.fileno(), len(expected) - len(got)) or b"(closed)"
    assert got.hex(" ") == expected.hex(" ")


def connect(port):
    return socket.create_connection(("127.0.0.1", port), PATIENCE)


def lobby_is_on(master):
    master.sendall(bytes.fromhex("0001" + READ_LOBBY))
    receive(master, bytes.fromhex("0001" + LOBBY_IS_ON))


@pytest.mark.parametrize("mode", ["tcp", "rtu"])
def test_mbpoll_exercises_all_eight_functions(transactional_db, site, mode):
    program = require("mbpoll")
    functions = set()

    def mbpoll(kind, first, *values, count=None):
        options = ["-v", "-0", "-1", "-B", "-o", 10, "-a", 7, "-t", kind, "-r", first, *["-c", count] * bool(count)]
        words = [str(word) for word in [program, "-m", mode, *options, *target, *values]]
        done = subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE)
        if done.returncode:
            return done.stderr
        sent = re.findall(r"\[([0-9A-F]{2})\]", done.stdout)
        functions.add(int(sent[7 if mode == "tcp" else 1], 16))
        return re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.M)

    with ExitStack() as stack:
        if mode == "tcp":
            port = free_port()
            url, target = f"tcp://127.0.0.1:{port}", ["-p", port, "127.0.0.1"]
        else:
            ours, theirs = stack.enter_context(null_modem())
            url, target = f"serial://{ours}", ["-b", 9600, "-P", "none", theirs]
        stack.enter_context(port_at(url, unit=7))

        assert mbpoll(0, 0, count=3) == ["1", "0", "1"]
        assert mbpoll(1, 4, count=4) == ["0", "1", "0", "0"]
        assert mbpoll(4, 20_000, count=2) == ["1", "5"]
        assert mbpoll("3:float", 30_004, count=3) == ["12.5", "-3", "nan"]

        mbpoll(0, 1, 1)
        assert mbpoll(4, 10_000, count=3) == ["0", "1", "0"]
        mbpoll(4, 10_002, 2)
        assert mbpoll(4, 10_000, count=3) == ["0", "1", "2"]
        mbpoll(0, 0, 0, 0, 1)
        assert mbpoll(4, 10_000, count=3) == ["2", "2", "1"]
        mbpoll(4, 10_000, 0, 1, 0)
        made = Override.objects.active().get()
        assert (made.circuit.name, made.on) == ("Stairs", True)
        assert made.owner == ("SCADA 127.0.0.1" if mode == "tcp" else "SCADA serial")
        assert functions == {1, 2, 3, 4, 5, 6, 15, 16}

        assert "Illegal data address" in mbpoll(4, 3, count=1)
        assert "Illegal data value" in mbpoll(4, 10_000, 9)
        report(site.remote, 0b101, reachable=False)
        assert "Target device failed to respond" in mbpoll(0, 0, count=1)


def test_tcp_takes_requests_in_pieces_or_together_and_outlasts_bad_clients(transactional_db, site, monkeypatch):
    monkeypatch.setattr(tcp, "MOST_CLIENTS", 3)
    port = free_port()
    with port_at(f"tcp://127.0.0.1:{port}"), ExitStack() as stack:
        stranger = stack.enter_context(connect(port))
        stranger.sendall(b"GET / H")
        assert stranger.recv(1) == b""

        master, forgotten, slow = (stack.enter_context(connect(port)) for _ in range(3))
        lobby_is_on(forgotten)
        lobby_is_on(slow)
        slow.sendall(bytes.fromhex("0009" + READ_LOBBY)[:9])
        master.sendall(bytes.fromhex(f"0002 {READ_LOBBY} 0003 0000 0006 ff 01 0000 0003 0004 0000 0002 09 03"))
        receive(master, bytes.fromhex(f"0002 {LOBBY_IS_ON} 0003 0000 0004 ff 01 01 05 0004 0000 0003 09 83 0a"))

        lobby_is_on(stack.enter_context(connect(port)))
        assert forgotten.recv(1) == b""
        slow.sendall(bytes.fromhex("0009" + READ_LOBBY)[9:])
        receive(slow, bytes.fromhex("0009" + LOBBY_IS_ON))
        lobby_is_on(master)


def test_rtu_answers_only_its_own_whole_frames(transactional_db, site, monkeypatch):
    def frame(text):
        return add_crc(bytes.fromhex(text))

    read, on = frame("01 04 0000 0001"), frame("01 04 02 0001")
    with terminal() as (line, path), port_at(f"serial://{path}"):
        line.write(frame("01 2b 0e 01 00"))
        receive(line, frame("01 ab 01"))

        damaged = frame("01 05 0000 ff00")[:-1] + b"\0"
        others = frame("02 03 0000 0001") + frame("02 03 02 0105") + frame("00 05 0000 ff00")
        line.write(b"\xff\x00" + damaged + others + read)
        receive(line, on)
        assert not Override.objects.exists()

        # The master has given up on the first.
        line.write(frame("01 04 0001 0001") + read)
        receive(line, on)

        # An adapter that hears itself.
        monkeypatch.setattr(rtu, "_PIECES_APART", PATIENCE)
        line.write(read)
        receive(line, on)
        write = frame("01 05 0001 ff00")
        line.write(on + write)
        receive(line, write)
        line.write(write)
        answered = []
        monkeypatch.setattr(rtu, "answer", lambda *given, real=rtu.answer: answered.append(given[3]) or real(*given))
        monkeypatch.setattr(rtu, "_PIECES_APART", 0.1)
        line.write(read)
        receive(line, on)
        assert answered == [read[1:-2]]


def test_the_serial_port_of_a_bus_is_left_alone(transactional_db, site, tmp_path):
    with terminal() as (_, path):
        (tmp_path / "by-id").symlink_to(path)
        make_bus(site.building, f"serial://{tmp_path}/by-id", name="Second line")
        with pytest.raises(PortError, match="is the port of the bus “Second line”"), port_at(f"serial://{path}"):
            pass


def test_a_taken_port_stops_the_command_but_serve_waits_for_it(transactional_db, site, settings, monkeypatch, caplog):
    monkeypatch.setattr(running, "RETRY_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        settings.SCADA = f"tcp://127.0.0.1:{port}"
        with pytest.raises(CommandError, match=f"Cannot listen on 127.0.0.1:{port}: Address already in use"):
            call_command("scada")
        with scada_companion(), socket.socket() as master:
            wait_until(lambda: "Address already in use" in caplog.text)
            holder.close()
            wait_until(lambda: master.connect_ex(("127.0.0.1", port)) == 0)
            lobby_is_on(master)


@pytest.mark.parametrize("command", ["serve", "scada"])
def test_the_real_commands_open_a_read_only_port_and_stop_cleanly(cli, command):
    port = free_port()
    url = f"tcp://127.0.0.1:{port}"
    if command == "serve":
        process = cli.serve(env={"LAMPLIGHTER_SCADA": url})
    else:
        process = cli.start("scada", "--listen", url)
        process.wait_for(f"at 127.0.0.1:{port} as unit 1, and is read-only")
    with connect(port) as master:
        master.sendall(bytes.fromhex(f"0001 {READ_LOBBY} 0002 0000 0006 01 05 0000 ff00"))
        receive(master, bytes.fromhex("0001 0000 0003 01 84 02 0002 0000 0003 01 85 01"))
        assert process.stop() == 0
