"""Snakemake's command line, with epitail's defaults for what neither the options nor a profile say."""

import atexit
import gc
import sys
from pathlib import Path

from epitail.pipeline.machine import keep_caches_in
from epitail.pipeline.snakemake_internals import parse_options, submits_jobs


def launch(words: list[str]) -> None:
    from snakemake.cli import main

    try:
        options = parse_options(words)
        is_on_a_cluster = submits_jobs(options)
    except Exception:  # Snakemake meets the same fault, and says it in its own words
        main(words)
        return
    keep_caches_in(Path(options.directory or "."), is_on_a_cluster)
    if options.cores is None and options.jobs is None and not is_on_a_cluster:
        words = ["--cores=all", *words]
    main(words)


if __name__ == "__main__":
    gc.set_threshold(200_000)  # less time goes on looking for garbage among the libraries
    atexit.register(gc.freeze)
    launch(sys.argv[1:])
