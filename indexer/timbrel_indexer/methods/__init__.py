"""The published methods. They run on request, never during a scan."""
