"""Write the page with one of the paper's animations."""

from epitail.pipeline.job import Snakemake, running
from epitail.plots.results import Results
from epitail_paper.animations import write_animation
from epitail_paper.contents import refuse_if_lacking

snakemake: Snakemake
with running(snakemake) as job:
    refuse_if_lacking(job.wildcards.item, job.params.lack)
    write_animation(job.wildcards.item, Results.from_files(job.input.results), job.output.page)
