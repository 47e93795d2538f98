"""The example sites, shipped as data."""
