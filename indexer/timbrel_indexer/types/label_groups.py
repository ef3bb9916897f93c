"""Taught labels compete only within their group. The command line imports this without the catalog."""

DEFAULT_GROUP = "default"
