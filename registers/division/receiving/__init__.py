"""The division's side."""
