"""Omniscape: current from all directions into each block of cells, one round window at a time."""
