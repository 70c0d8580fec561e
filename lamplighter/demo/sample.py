"""The sample site file, from which both the demo's database and its hardware are made."""

import tomllib
from datetime import date, timedelta
from importlib.resources import files
from string import Template
from typing import Any

Site = dict[str, list[dict[str, Any]]]


def sample_site(today: date) -> Site:
    text = files("lamplighter.demo").joinpath("site.toml").read_text(encoding="utf-8")
    soon = {"in_three_days": today + timedelta(days=3), "in_nine_days": today + timedelta(days=9)}
    return tomllib.loads(Template(text).substitute(soon))
