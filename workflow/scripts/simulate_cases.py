"""Simulate epidemics from one case model, as fitted to the first replicate that converged."""

from epitail.pipeline.job import Snakemake, running
from epitail import archive
from epitail.cases.diagnostics import simulation_tables

snakemake: Snakemake
with running(snakemake) as job:
    fits = archive.load(job.input.fit)
    fit = next((each for each in fits if each.converged), fits[0])
    tables = simulation_tables(job.wildcards.model, fit, job.params.simulations, job.params.seed, job.threads)
    archive.save(tables, job.output.tables)
