"""Residual life from wear readings."""
