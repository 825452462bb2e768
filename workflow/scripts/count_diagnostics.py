"""Tabulate the fitted parts, seasons, dominant eigenvalues and weights of a study's count models."""

from tqdm import tqdm

from epitail.pipeline.job import Snakemake, running, write_tables
from epitail import archive
from epitail.counts.diagnostics import diagnostic_tables
from epitail.support.result_tables import stack

snakemake: Snakemake
with running(snakemake) as job:
    fits = tqdm(dict(zip(job.params.models, job.input.fits, strict=True)).items(), "diagnostics", mininterval=1)
    write_tables(job, stack(diagnostic_tables(name, archive.load(path)) for name, path in fits))
