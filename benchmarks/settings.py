"""PLCR's own settings, with one more route."""

from plcr.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.bare"
