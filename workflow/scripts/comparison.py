"""Set the published numbers beside the reproduced ones."""

from pathlib import Path

from epitail.pipeline.job import Snakemake, running
from epitail.files import write_table
from epitail_paper.comparison import compare

snakemake: Snakemake
with running(snakemake) as job:
    results = {"/".join(Path(path).parts[-2:]): path for path in job.input.tables}
    comparison = compare(job.input.published, results)
    missed = comparison[~comparison["within_tolerance"].fillna(True)]
    if absent := missed["reproduced"].isna().sum():
        print(f"Warning: this config has no result for {absent} of the published numbers.")
    for row in missed.dropna(subset="reproduced").itertuples():
        print(f"Warning: {row.where} {row.column} is {row.reproduced:.5g}, not {row.published:g} ± {row.tolerance:g}.")
    write_table(comparison, job.output.comparison)
