"""A small library of synthesised songs, so that timbrel can be tried without any music."""
