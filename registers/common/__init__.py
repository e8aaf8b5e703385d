"""Small tools that know nothing of registers: the clock, dates, fields and files."""
