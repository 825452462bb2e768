"""Draw one of the paper's figures."""

from epitail.pipeline.job import Snakemake, running
from epitail.plots.results import Results
from epitail.plots.style import save
from epitail_paper.contents import refuse_if_lacking
from epitail_paper.figures import figure

snakemake: Snakemake
with running(snakemake) as job:
    refuse_if_lacking(job.wildcards.item, job.params.lack)
    save(figure(job.wildcards.item, Results.from_files(job.input.results)), job.output.pdf, job.output.png)
