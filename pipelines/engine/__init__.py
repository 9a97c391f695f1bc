"""Running a review: feeding and caching its steps, and writing the run. It knows nothing of Prefect."""
