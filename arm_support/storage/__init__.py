"""Reads and writes participant profiles, bags, trained models and users' own recordings."""
