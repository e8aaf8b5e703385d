"""The verification page, and the promised names of `registers.verification`."""

from registers.verification.journals import verify_all, verify_register
from registers.verification.report import Report

__all__ = ["Report", "verify_all", "verify_register"]
