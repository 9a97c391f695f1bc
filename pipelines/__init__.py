"""Everything that touches the world: files, runs, Prefect, reports and commands."""
