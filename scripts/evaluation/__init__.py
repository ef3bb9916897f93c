"""The measurements of docs/accuracy.md. `scripts/evaluate PART` runs them."""
