"""Long simulations, and speed as ratios within one run. `python -m benchmarks.<name>` runs one."""
