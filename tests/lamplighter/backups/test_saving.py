import io
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection, connections

from lamplighter.backups import rows
from lamplighter.backups.saving import write_backup
from tests.lamplighter.backups.contents import backup_rows, database_rows
from tests.sites import make_building, make_bus


def test_a_backup_has_every_row_of_every_table(backup):
    saved = backup_rows(backup)
    tables = {model._meta.label_lower: model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    assert {tables[label] for label in saved} == set(connection.introspection.table_names()) - {"django_migrations"}
    assert {label: len(saved[label]) for label in saved} == {k: len(v) for k, v in database_rows().items()}
    assert sys.platform == "win32" or backup.stat().st_mode & 0o077 == 0


def test_a_backup_is_of_one_moment_and_holds_up_no_edit(transactional_db, tmp_path, monkeypatch):
    def add_a_building_with_a_bus():
        name = f"Building {len(added)}"
        added.append(make_bus(make_building(name), f"serial:///nonexistent/{len(added)}"))
        connections.close_all()

    def lines_after_an_edit(model, lines_of=rows.lines_of):
        if model._meta.model_name in ("building", "bus"):
            other_thread.submit(add_a_building_with_a_bus).result()
        return lines_of(model)

    added = []
    add_a_building_with_a_bus()
    monkeypatch.setattr(rows, "lines_of", lines_after_an_edit)
    with ThreadPoolExecutor(1) as other_thread:
        write_backup(tmp_path / "site.backup")
    saved = backup_rows(tmp_path / "site.backup")
    assert (len(added), len(saved["scheduler.building"]), len(saved["devices.bus"])) == (3, 1, 1)


def test_a_backup_that_fails_leaves_the_earlier_one(backup, monkeypatch):
    def disk_is_full(model):
        raise OSError(28, "No space left on device")

    earlier = backup.read_bytes()
    monkeypatch.setattr(rows, "lines_of", disk_is_full)
    with pytest.raises(CommandError, match=r"Cannot write .*: No space left on device") as refusal:
        call_command("backup", backup)
    assert (refusal.value.returncode, backup.read_bytes(), list(backup.parent.iterdir())) == (2, earlier, [backup])


def test_only_a_backup_is_overwritten(backup, tmp_path):
    earlier, notes = backup.read_bytes(), tmp_path / "notes.txt"
    notes.write_text("Mine")
    call_command("backup", backup, stdout=io.StringIO())
    with pytest.raises(CommandError, match="is not a backup, so it is left alone"):
        call_command("backup", notes)
    assert backup.read_bytes() != earlier and notes.read_text() == "Mine"


def test_a_mistyped_data_folder_is_not_saved_as_an_empty_site(make_cli, tmp_path):
    result = make_cli(migrated=False)("backup", tmp_path / "site.backup")
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "no site to back up" in result.stderr
