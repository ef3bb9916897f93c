"""Builds the weights in `indexer/models`. `scripts/train` is its command."""
