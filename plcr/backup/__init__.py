"""Backups that either database can restore. See docs/backups.md."""

from plcr.backup.archive import BackupError
from plcr.backup.writing import last_backup, write_backup

__all__ = ["BackupError", "last_backup", "write_backup"]
