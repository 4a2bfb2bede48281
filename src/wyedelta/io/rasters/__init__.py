"""Rasters: ASCII grids, GeoTIFF and NumPy grids."""
