"""The steps of a run, and the Prefect flows that put them in order."""
