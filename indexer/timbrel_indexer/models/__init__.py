"""Small trained models that turn measurements into answers."""
