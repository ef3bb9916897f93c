"""Computing, comparing and searching fingerprints. It knows arrays only, and not the catalog."""
