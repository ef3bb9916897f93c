"""Moving spare copies away, and putting them back."""
