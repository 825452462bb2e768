"""Fit one case model to every replicate."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.cases.estimate_tables import model_tables
from epitail.cases.replicates import fit_replicates
from epitail.config.case_models import CaseModel

snakemake: Snakemake
with running(snakemake) as job:
    name = job.wildcards.model
    model = CaseModel.parse(job.params.model)
    fits = fit_replicates(archive.load(job.input.replicates), model, job.threads, progress=f"{name}: replicates")
    print(*fits, sep="\n")
    tables = model_tables(name, fits, job.params.seed, job.threads)
    log_warnings(job, tables)
    archive.save(fits, job.output.fit)
    archive.save(tables, job.output.tables)
