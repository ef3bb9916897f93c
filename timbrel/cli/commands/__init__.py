"""A module for each command. Each parses, calls one `Library` method and renders."""
