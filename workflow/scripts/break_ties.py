"""Draw the tie-breaking replicates, and build the geometry that all models share."""

from epitail.pipeline.job import Snakemake, running
from epitail import archive
from epitail.cases.replicates import prepare_replicates
from epitail.config.case_models import TieBreaking

snakemake: Snakemake
with running(snakemake) as job:
    settings = None if job.params.settings is None else TieBreaking.parse(job.params.settings)
    prepared = prepare_replicates(archive.load(job.input.data), settings, job.params.seed, job.threads)
    archive.save(prepared, job.output.replicates)
