"""Breaks a working installation on purpose, then checks its books. It needs Linux."""
