"""The administrator's pages, a file for each noun."""
