"""Reading and writing the catalog's tables, a module for each subject."""
