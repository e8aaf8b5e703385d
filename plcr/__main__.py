"""Runs the `plcr` command as `python -m plcr`."""

from plcr.cli import main

if __name__ == "__main__":
    main()
