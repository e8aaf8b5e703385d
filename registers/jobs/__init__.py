"""Long work: queued in the database, and done by a process that gives way to the desks."""
