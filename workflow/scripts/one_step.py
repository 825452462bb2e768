"""Make one model's rolling forecasts."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.config.methods import parse_model
from epitail.config.stages import OneStep
from epitail.counts.forecasting.rolling import rolling_forecasts

snakemake: Snakemake
with running(snakemake) as job:
    tables = rolling_forecasts(
        archive.load(job.input.data),
        parse_model(job.params.model),
        OneStep.parse(job.params.settings),
        seed=job.params.seed,
        name=job.wildcards.model,
        threads=job.threads,
        progress=True,
    )
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
