"""The name under which release 1.0 read a line for `registers.actions.draw`."""

from registers.state.snapshots import read

__all__ = ["read"]
