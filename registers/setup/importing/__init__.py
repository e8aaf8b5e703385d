"""Brings in an office's own lists of stations, sections, staff and trains."""
