"""Replays of the site's history that score each method's promise."""
