"""Gather the warnings of a study's data and of all its stages, and write its ledger of cases."""

import pandas as pd

from epitail.pipeline.job import Snakemake, running
from epitail import archive
from epitail.files import read_table, write_table
from epitail.support.result_tables import warning_table

snakemake: Snakemake
with running(snakemake) as job:
    copies = [archive.load(path) for path in job.input.data]
    write_table(copies[0].ledger, job.output.ledger)
    of_data = dict.fromkeys(warning for data in copies for warning in data.warnings)
    stages = {"data": warning_table(of_data)}
    stages |= {stage: read_table(path) for stage, path in job.input.items() if stage != "data"}
    table = pd.concat(stages, names=["stage"]).reset_index(level="stage")
    write_table(table[["model", "stage", "message"]], job.output.warnings)
