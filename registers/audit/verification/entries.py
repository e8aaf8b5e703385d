"""The name under which release 1.0 gave out `key_for`."""

from registers.verification.entries import key_for

__all__ = ["key_for"]
