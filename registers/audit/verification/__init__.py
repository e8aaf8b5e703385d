"""Checks the records against their journals. See docs/verification.md."""

from registers.audit.verification.books import verify_all, verify_register
from registers.audit.verification.chosen import unverified, verifies_after
from registers.audit.verification.report import Report

__all__ = ["Report", "unverified", "verifies_after", "verify_all", "verify_register"]
