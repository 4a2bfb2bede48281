"""Logs of updates: signed entries, `.seq` files and timed contacts."""
