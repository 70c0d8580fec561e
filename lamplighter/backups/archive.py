"""The backup file: a ZIP archive with a manifest, and for each table its rows as lines of JSON."""

import io
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from scheduler.rules.phrases import Phrase, Refusal

FORMAT = "lamplighter-backup"
VERSION = 1
_MANIFEST = "manifest.json"
_LARGEST_MANIFEST = 2**22
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, TypeError, ValueError, RuntimeError)


@dataclass
class Manifest:
    release: str
    made_at: str
    migrations: list[list[str]]  # app and name
    tables: dict[str, dict[str, Any]]  # by model label: {"columns": [names], "rows": how many}

    @property
    def applied(self) -> set[tuple[str, str]]:
        return {(app, name) for app, name in self.migrations}

    @property
    def rows(self) -> int:
        return sum(table["rows"] for table in self.tables.values())


def damaged() -> Refusal:
    return Refusal(Phrase("The backup is damaged or incomplete."))


def foreign() -> Refusal:
    return Refusal(Phrase("This is not a Lamplighter backup."))


def newer() -> Refusal:
    return Refusal(Phrase("The backup is from a newer release of Lamplighter. Upgrade first."))


class Writer:
    def __init__(self, archive: zipfile.ZipFile, manifest: Manifest) -> None:
        self._archive, self._manifest = archive, manifest

    def add_table(self, label: str, columns: list[str], lines: Iterable[str]) -> None:
        count = 0
        with io.TextIOWrapper(self._archive.open(f"{label}.jsonl", "w", force_zip64=True), "utf-8", newline="") as out:
            for line in lines:
                out.write(line + "\n")
                count += 1
        self._manifest.tables[label] = {"columns": columns, "rows": count}


@contextmanager
def writing(path: Path, manifest: Manifest) -> Iterator[Writer]:
    """The file appears whole or not at all, and only its owner can read it."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".backup-", suffix=".part")
    try:
        with os.fdopen(descriptor, "wb") as stream:
            with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                yield Writer(archive, manifest)
                head = {"format": FORMAT, "version": VERSION}
                archive.writestr(_MANIFEST, json.dumps(head | asdict(manifest), indent=1))
            stream.flush()
            os.fsync(stream.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


class Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        if _MANIFEST not in archive.namelist() or archive.getinfo(_MANIFEST).file_size > _LARGEST_MANIFEST:
            raise foreign()
        with _damage_as_refusal():
            found = json.loads(archive.read(_MANIFEST))
            if not isinstance(found, dict) or found.pop("format", None) != FORMAT:
                raise foreign()
            if found.pop("version") > VERSION:
                raise newer()
            self.manifest = Manifest(**found)
            if not isinstance(self.manifest.tables, dict) or not self.manifest.applied or not self.manifest.rows:
                raise damaged()

    def check(self) -> None:
        """Reads everything once, against the checksums."""
        with _damage_as_refusal():
            if self._archive.testzip() is not None:
                raise damaged()

    def rows(self, label: str, columns: list[str]) -> Iterator[list[Any]]:
        with _damage_as_refusal(), self._archive.open(f"{label}.jsonl") as member:
            table, count = self.manifest.tables[label], 0
            if sorted(table["columns"]) != sorted(columns):
                raise damaged()
            positions = [table["columns"].index(column) for column in columns]
            for line in io.TextIOWrapper(member, "utf-8", newline="\n"):
                row = json.loads(line)
                if len(row) != len(columns):
                    raise damaged()
                yield [row[position] for position in positions]
                count += 1
            if count != table["rows"]:
                raise damaged()


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    with path.open("rb") as stream:
        starts_as_zip = stream.read(2) == b"PK"
        try:
            archive = zipfile.ZipFile(stream)
        except _UNREADABLE:
            raise (damaged() if starts_as_zip else foreign()) from None
        with archive:
            yield Reader(archive)


@contextmanager
def _damage_as_refusal() -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except _UNREADABLE:
        raise damaged() from None
