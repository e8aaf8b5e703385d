"""The train chart: time across and stations down. It shows no private number."""
