"""Carrying a station's registers to the division in one signed file. See docs/bundles.md."""
