"""Snakemake's command line, with less time spent on looking for garbage among the libraries that it imports."""

import atexit
import gc

if __name__ == "__main__":
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from snakemake.cli import main

    main()
