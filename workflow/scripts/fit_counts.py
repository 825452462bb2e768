"""Fit one count model to all periods."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.config.count_models import CountModel
from epitail.counts.estimate_tables import model_tables
from epitail.counts.fit import fit_counts

snakemake: Snakemake
with running(snakemake) as job:
    fit = fit_counts(archive.load(job.input.data), CountModel.parse(job.params.model))
    print(fit.summary())
    tables = model_tables(job.wildcards.model, fit)
    log_warnings(job, tables)
    fit.save(job.output.fit)
    archive.save(tables, job.output.tables)
