"""Backups, integrity checks and purging."""
