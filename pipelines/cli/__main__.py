"""`python -m pipelines.cli`, for where the `trendcore` script isn't on the path."""

import sys

from pipelines.cli import main

if __name__ == "__main__":
    sys.exit(main())
