"""Write the page with a study's animations."""

from epitail.pipeline.job import Snakemake, running
from epitail.plots.results import Results
from epitail.report.page import write_page
from epitail.report.players import of_study

snakemake: Snakemake
with running(snakemake) as job:
    write_page(job.wildcards.study, "Animations", of_study(Results.from_files(job.input.results)), job.output.page)
