"""All DuckDB and SQL: loads, migrations and publishing."""
