"""The feed of movements, for other programs to read."""
