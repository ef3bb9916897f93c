"""What is heard in the samples. Knows arrays only: no files, no database."""
