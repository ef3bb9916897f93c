"""Accuracy of tempo, key, mood and similarity, beside peers."""
