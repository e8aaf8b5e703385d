"""Checks the records against their journals. See docs/verification.md."""

from registers.audit.verification.books import verify_all, verify_register
from registers.audit.verification.report import Report

__all__ = ["Report", "verify_all", "verify_register"]
