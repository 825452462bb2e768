"""Draw every figure that a study's results allow."""

from epitail.pipeline.job import Snakemake, running
from epitail.plots.catalogue import write_figures
from epitail.plots.results import Results

snakemake: Snakemake
with running(snakemake) as job:
    write_figures(Results.from_files(job.input.results), job.output.figures, job.threads)
