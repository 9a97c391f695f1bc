"""Running a review: calling and caching its steps, and writing the run. It knows nothing of Prefect."""
