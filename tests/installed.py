"""`python -m tests.installed`: installs a wheel, then a git URL, outside the checkout, and uses each.

It needs the package index, so it is no part of `make test`. The git URL gives the last commit.
"""

import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from tests.programs import ROOT, Cli
from tests.visitor import Visitor

PACKAGES = ("lamplighter", "scheduler", "devices", "frontend")
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def main():
    with tempfile.TemporaryDirectory(prefix="lamplighter-installed-") as name:
        scratch = Path(name)
        subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", scratch, ROOT], check=True)
        (wheel,) = scratch.glob("*.whl")
        venv.create(scratch / "env")
        pip = [*PIP, "--python", scratch / "env"]
        # The dependencies stay from the first, which is the same list and most of the time.
        for number, source in enumerate([wheel, f"git+{ROOT.as_uri()}"]):
            subprocess.run([*pip, "install", "--no-compile", source], check=True, cwd=scratch)
            _check_files(next(scratch.glob("env/lib/*/site-packages")))
            _use(scratch / "env/bin/lamplighter", scratch / f"home{number}")
            subprocess.run([*pip, "uninstall", "--yes", "lamplighter"], check=True, cwd=scratch)
            print(f"Installed from {'a git URL' if number else 'a wheel'}: serve and demo work.")


def _check_files(site_packages):
    listing = ["git", "ls-tree", "-r", "--name-only", "HEAD", *PACKAGES]
    files = subprocess.run(listing, cwd=ROOT, check=True, capture_output=True, text=True).stdout.splitlines()
    missing = [file for file in files if not (site_packages / file).exists()]
    assert files and not missing, f"Not installed: {missing}"


def _use(program, home):
    home.mkdir()
    cli = Cli(home / "data", HOME=str(home), XDG_DATA_HOME=str(home))
    cli.program, cli.folder = [str(program)], home
    cli.env.pop("PYTHONPATH", None)
    try:
        for command in ("serve", "demo"):
            server = cli.serve(command=command)
            _visit(server.url)
            assert server.stop() == 0 and "Traceback" not in server.output, server.output
    finally:
        cli.close(show=False)


def _visit(url):
    visitor = Visitor(url)
    assert visitor.get("/healthz").status == 200
    english = visitor.get("/", follow=True)
    assert english.status == 200 and "Sign in" in english.text, english.text
    assets = re.findall(r'(?:href|src)="(/static/[^"]+)"', english.text)
    assert any(".css" in asset for asset in assets)
    assert {asset: visitor.get(asset).status for asset in assets} == dict.fromkeys(assets, 200)
    spanish = visitor.get("/", follow=True, headers={"Accept-Language": "es"})
    assert spanish.status == 200 and "Sign in" not in spanish.text, "The sign-in page is not in Spanish."


if __name__ == "__main__":
    main()
