"""Spares and crews for repairable units."""
