"""Music players that timbrel can queue tracks in."""
