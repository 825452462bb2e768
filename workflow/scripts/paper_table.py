"""Write one of the paper's tables for spreadsheets and for LaTeX."""

from epitail.pipeline.job import Snakemake, running
from epitail.files import write_table, write_text
from epitail.plots.results import Results
from epitail.report.latex import document
from epitail_paper.contents import ITEMS, refuse_if_lacking
from epitail_paper.tables import table

snakemake: Snakemake
with running(snakemake) as job:
    refuse_if_lacking(job.wildcards.item, job.params.lack)
    laid_out = table(job.wildcards.item, Results.from_files(job.input.results))
    write_table(laid_out.to_frame(), job.output.csv)
    write_text(document(laid_out, ITEMS[job.wildcards.item].number), job.output.tex)
