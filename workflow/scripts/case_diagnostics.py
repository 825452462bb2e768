"""Tabulate the kernels, intensities and residuals of a study's case models."""

from epitail.pipeline.job import Snakemake, running, write_tables
from epitail import archive
from epitail.cases.diagnostics import diagnostic_tables
from epitail.files import read_table

snakemake: Snakemake
with running(snakemake) as job:
    fits = {name: archive.load(path) for name, path in zip(job.params.models, job.input.fits, strict=True)}
    shown = int(read_table(job.input.models).query("shown")["replicate"].iloc[0])
    write_tables(job, diagnostic_tables(fits, shown, job.params.seed))
