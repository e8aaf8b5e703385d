"""The only code that changes stations, sections and staff."""
