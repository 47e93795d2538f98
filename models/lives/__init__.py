"""Demand and unit lives from failure records."""
