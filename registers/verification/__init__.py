"""Checks the records against their journals. See docs/verification.md."""
