"""Reading music files: decoding, tags, cue sheets and content hashes."""
