"""PLCR plays the other end of a section, so that a station master can rehearse alone."""
