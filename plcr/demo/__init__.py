"""The training installation: a sample network, and some history in its books."""
