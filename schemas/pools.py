"""Repair pools: their result tables."""

from .table import Table

TABLES: tuple[Table, ...] = ()
