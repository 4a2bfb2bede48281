"""A file per graph format, and the registry that recognises them."""
