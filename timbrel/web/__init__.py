"""The HTTP API and the page that stands on it. A route parses, calls `Library` and renders."""
