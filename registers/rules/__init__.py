"""Pure Python: may this entry be made, and what follows from it."""
