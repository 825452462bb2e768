"""Flag the counts that are unusually high beside their one-step forecasts."""

from epitail.pipeline.job import Snakemake, running, write_tables
from epitail import archive
from epitail.counts.forecasting.alarms import alarm_warnings, alarms
from epitail.support.result_tables import stack

snakemake: Snakemake
with running(snakemake) as job:
    one_step = stack(archive.load(path) for path in job.input.tables)["one_step"]
    table = alarms(one_step, seed=job.params.seed, **job.params.settings)
    write_tables(job, {"alarms": table, "warnings": alarm_warnings(table)})
