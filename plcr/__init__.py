"""PLCR: paper line clear working for Indian Railways."""

__version__ = "1.1.0"
