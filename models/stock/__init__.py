"""Demand from consumption records."""
