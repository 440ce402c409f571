"""Profiles, bags and the files that users bring."""
