"""The mathematics: frames in, frames out. No Prefect, DuckDB, files or clock."""
