"""deploy/lamplighter.env and deploy/nginx.conf together, with only their ports and paths changed."""

import re
import socket
import ssl
import subprocess

import pytest

from tests.programs import ROOT, Running, require
from tests.visitor import Visitor
from tests.waiting import free_port, wait_until

NAME = "lights.example.org"


@pytest.fixture
def deployed(cli):
    variables = dict(re.findall(r"^(\w+)=(.*)", (ROOT / "deploy/lamplighter.env").read_text(), re.MULTILINE))
    cli.env.update(variables, LAMPLIGHTER_DATA=str(cli.data))
    return cli


@pytest.fixture
def start_nginx(tmp_path):
    nginx, openssl = require("nginx"), require("openssl")
    started = []

    def start(server_url):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "privkey.pem"]
        certificate = ["req", "-x509", "-subj", f"/CN={NAME}", "-out", "fullchain.pem"]
        subprocess.run([openssl, *certificate, *key], cwd=tmp_path, check=True, capture_output=True)
        port = free_port()
        site = (
            (ROOT / "deploy/nginx.conf")
            .read_text()
            .replace("listen 80", f"listen 127.0.0.1:{free_port()}")
            .replace("listen 443", f"listen 127.0.0.1:{port}")
            .replace("/etc/ssl/lamplighter", str(tmp_path))
            .replace("http://127.0.0.1:8000", server_url)
        )
        folders = "".join(f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {folders}\n{site} }}"
        )
        command = [nginx, "-p", str(tmp_path), "-c", "nginx.conf", "-e", "stderr"]
        checked = subprocess.run([*command, "-t"], capture_output=True, text=True)
        assert checked.returncode == 0 and "[warn]" not in checked.stderr, checked.stderr
        started.append(Running(command))
        wait_until(lambda: _listening(port), lambda: started[0].output)
        tls = ssl.create_default_context(cafile=tmp_path / "fullchain.pem")
        tls.check_hostname = False
        return Visitor(f"https://127.0.0.1:{port}", {"Host": NAME, "Origin": f"https://{NAME}"}, tls)

    yield start
    for process in started:
        process.close()


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_djangos_deployment_check_is_clean(deployed):
    assert "no issues (0 silenced)" in deployed.ok("check", "--deploy", "--fail-level", "WARNING")


def test_the_first_administrator_signs_up_through_tls(deployed, start_nginx):
    server = deployed.serve()
    link = server.wait_for(r"administrator at \w+://[^/]+(/\S+)")[1]
    visitor = start_nginx(server.url)

    password = "seven lamps at dusk"
    answer = visitor.submit(link, username="ada", password=password, again=password)

    assert answer.status == 302, answer.text
    assert visitor.cookies["sessionid"]["secure"]
    home = visitor.get("/", follow=True)
    assert "ada" in home.text
    assert "max-age" in home.headers["Strict-Transport-Security"]
    # Around the proxy, only a supervisor's questions are answered.
    assert Visitor(server.url).get("/").headers["Location"].startswith("https://")
    assert Visitor(server.url).get("/healthz").status == 200
