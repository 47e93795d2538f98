"""Measures of speed and accuracy. Not part of the installed product."""
