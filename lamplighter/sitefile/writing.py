"""TOML laid out as people write a site file.

`tomli_w` spells each value. Left to itself it would fold short tables into one inline list, after which a
`[[table]]` added by hand is a syntax error.
"""

from collections.abc import Iterator
from typing import Any

import tomli_w

_WIDTH = 100


class Subtables(list[dict[str, Any]]):
    """Written as `[[table.key]]`s below their table."""


def table_lines(heading: str, row: dict[str, Any]) -> Iterator[str]:
    yield f"[[{heading}]]"
    for key, value in _present(row).items():
        if isinstance(value, Subtables):
            continue
        line = _pair(key, value)
        if isinstance(value, list) and (len(line) > _WIDTH or any(isinstance(item, dict) for item in value)):
            yield from (f"{key} = [", *(f"  {_inline(item)}," for item in value), "]")
        else:
            yield line
    yield ""
    for key, value in row.items():
        for subtable in value if isinstance(value, Subtables) else ():
            yield from table_lines(f"{heading}.{key}", subtable)


def _present(row: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in row.items() if value is not None and value != ""}


def _pair(key: str, value: object) -> str:
    return tomli_w.dumps({key: 0}).removesuffix("0\n") + _inline(value)


def _inline(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(_pair(key, item) for key, item in _present(value).items())} }}"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
