"""Each procedure's own checks, effects and findings. `steps.py` says which step uses which."""
