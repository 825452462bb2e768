"""Simulate a study's count models with and without the assumed changes."""

from epitail.pipeline.job import Snakemake, log_warnings, running, write_tables
from epitail import archive
from epitail.config.scenarios import Scenarios
from epitail.counts.answer_tables import scenarios_or_warning
from epitail.support.result_tables import stack

snakemake: Snakemake
with running(snakemake) as job:
    settings = Scenarios.parse(job.params.settings)
    fits = zip(job.params.models, job.input.fits, strict=True)
    tables = stack(scenarios_or_warning(name, archive.load(path), settings, job.params.seed) for name, path in fits)
    log_warnings(job, tables)
    write_tables(job, tables)
