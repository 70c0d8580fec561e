import signal
import subprocess
import sys

import pytest

from lamplighter.management.dispatch import dispatch
from tests.programs import ROOT


def test_help_lists_our_commands_and_not_djangos(capsys):
    dispatch([])
    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line.startswith("  ")}
    assert {"serve", "worker", "beat", "remote", "import-calendar"} <= listed
    assert not listed & {"startapp", "runserver"}


def test_a_hyphenated_command_is_found(capsys):
    with pytest.raises(SystemExit, match="0"):
        dispatch(["import-calendar", "--help"])
    assert "lamplighter import-calendar" in capsys.readouterr().out


def test_an_unknown_command_is_named(capsys):
    with pytest.raises(SystemExit, match="2"):
        dispatch(["sevre"])
    assert capsys.readouterr().err == "There is no command 'sevre'; did you mean serve?\n"


def test_the_models_need_no_new_migration(cli):
    assert "No changes" in cli.ok("makemigrations", "--check", "--dry-run")


def test_a_bad_setting_stops_start_up_with_its_name(cli):
    result = cli("serve", env={"LAMPLIGHTER_POLL_SECONDS": "soon"})
    assert result.returncode == 2
    assert result.stderr == "LAMPLIGHTER_POLL_SECONDS must be a number from 0.2 to 3600, not 'soon'.\n"


def test_a_file_that_is_no_database_is_named_and_left_alone(cli):
    path = cli.data / "lamplighter.sqlite3"
    path.write_text("These are my notes. " * 100)
    result = cli("serve")
    assert result.returncode == 2
    assert str(path) in result.stderr and result.stderr.count("\n") == 1
    assert path.read_text() == "These are my notes. " * 100


def test_a_worker_on_one_pc_says_what_it_lacks(cli):
    result = cli("worker")
    assert result.returncode == 2
    assert "needs DATABASE_URL and REDIS_URL" in result.stderr


def test_ctrl_c_gives_no_traceback(cli):
    # A test run that was started in the background ignores Ctrl-C, and would hand that down.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    waiting = cli.start("shell", "-c", "print('waiting', flush=True); __import__('time').sleep(600)")
    signal.signal(signal.SIGINT, inherited)
    waiting.wait_for("waiting")
    waiting.send_signal(signal.SIGINT)
    assert waiting.wait(60) == 130
    assert "Traceback" not in waiting.output


def test_the_firmware_never_loads_django():
    command = [sys.executable, "-X", "importtime", ROOT / "manage.py", "remote", "--help"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert "--listen" in result.stdout
    assert "devices.firmware" in result.stderr and "django" not in result.stderr
