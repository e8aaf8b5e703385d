"""Which records belong to a period, or to a train in it."""
