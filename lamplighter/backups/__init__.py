"""Backups of the whole database, and restoring them. docs/backup.md describes the file."""
