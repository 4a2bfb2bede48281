"""Edges from what users pass to `Graph`: a file per foreign library."""
