"""Stations that send their journals to a division as they grow. See docs/division.md."""
