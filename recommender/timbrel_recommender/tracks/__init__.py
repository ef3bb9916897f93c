"""Finding the track that a user means, and the best copy of a recording."""
