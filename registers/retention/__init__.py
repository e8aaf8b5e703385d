"""Holds and disposal (Ann 1.3; BWM 2.9; GR 14.21)."""
