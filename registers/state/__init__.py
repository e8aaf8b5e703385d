"""The rows of current state: reading them, locking them, and their counters."""
