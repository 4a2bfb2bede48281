"""Rasters: ASCII grids and GeoTIFF."""
