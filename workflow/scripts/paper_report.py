"""Write the paper's report."""

from epitail.pipeline.job import Snakemake, running
from epitail.files import read_table
from epitail_paper.report import write_report

snakemake: Snakemake
with running(snakemake) as job:
    comparison = read_table(job.input.comparison)
    write_report(comparison, job.input.results, job.input.figures, job.params.lacks, job.output.page)
