"""Tracks in and out: playlist files, tables, tags, MPD and copies for a device."""
