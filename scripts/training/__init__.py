"""Builds the weights in `indexer/timbrel_indexer/models`. `scripts/train` is its command."""
