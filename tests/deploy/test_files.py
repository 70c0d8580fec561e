"""What can be checked of deploy/ without starting a service or a container."""

import json
import re
import shlex
import subprocess
import sys

import pytest
import yaml
from django.core.management import get_commands, load_command_class

from tests.programs import ROOT, require

DEPLOY = ROOT / "deploy"
UNITS = sorted((DEPLOY / "systemd").iterdir())


def options_of(words):
    """Raises unless Lamplighter takes these arguments."""
    command = load_command_class(get_commands()[words[0]], words[0])
    return command.create_parser("lamplighter", words[0]).parse_args(words[1:])


def test_systemd_has_no_complaint_about_the_units(tmp_path):
    for unit in UNITS:
        # It checks that the program exists.
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/lamplighter", sys.prefix))
    names = [f"./{unit.name}" for unit in UNITS]
    result = subprocess.run(
        [require("systemd-analyze"), "verify", "--man=no", *names], cwd=tmp_path, capture_output=True, text=True
    )
    # An unknown key is only a warning, and units of this machine may have their own.
    assert [line for line in (result.stdout + result.stderr).splitlines() if "lamplighter" in line] == []
    assert result.returncode == 0


@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.name)
def test_a_unit_is_not_root_and_runs_a_real_command(unit, cli):
    text = unit.read_text()
    assert "\nUser=lamplighter\n" in text
    variables = dict(re.findall(r'(\w+_OPTIONS)=([^"\n]*)', text + (DEPLOY / "lamplighter.env").read_text()))
    line = re.search(r"^ExecStart=\S+ (.*)", text, re.MULTILINE)[1].replace("%i", "annex")
    words = shlex.split(re.sub(r"\$(\w+)", lambda name: variables[name[1]], line))
    if words[0] == "remote":
        known = cli.ok(*words, "--help")
        assert all(word in known for word in words if word.startswith("--"))
    else:
        options_of(words)


def test_compose_runs_each_part_of_a_fleet_and_opens_only_a_loopback_port():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    ours = {
        service["command"][0]: options_of(service["command"]) for service in services.values() if "build" in service
    }
    assert sorted(ours) == ["beat", "serve", "worker"]
    assert ours["serve"].web_only
    assert [port for service in services.values() for port in service.get("ports", [])] == ["127.0.0.1:8000:8000"]


def test_the_image_copies_every_package_and_is_not_root():
    text = (DEPLOY / "Dockerfile").read_text()
    copied = {word for line in re.findall(r"^COPY (?!--from)(.*) \S+$", text, re.MULTILINE) for word in line.split()}
    packages = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests"}
    assert packages <= copied <= {path.name for path in ROOT.iterdir()}
    assert re.search(r"--uid ([1-9]\d*) .*\nUSER \1\n", text, re.DOTALL)
    assert options_of(json.loads(re.search(r"^CMD (.*)", text, re.MULTILINE)[1])).host == "0.0.0.0"
