"""Ratios measured within one run, in scratch installations. See docs/performance.md."""
