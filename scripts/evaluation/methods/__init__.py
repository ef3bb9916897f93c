"""Measures the published methods and the classifier."""
