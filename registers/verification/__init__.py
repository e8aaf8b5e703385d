"""Checks the records against their journals. See docs/verification.md.

It checks each chain and its signed head, every row of records and set-up, that whatever is gone
has a journalled disposal, the serials, and that nothing belongs to no journal. It reads in
batches, so its memory does not grow with the history. It never makes a key, and a report never
quotes a value that could be a private number.
"""
