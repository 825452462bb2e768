"""Draw every figure that a study's results allow, and write its report."""

from pathlib import Path

from epitail.pipeline.job import Snakemake, running
from epitail.plots.catalogue import write_figures
from epitail.plots.results import Results
from epitail.report.study import write_report

snakemake: Snakemake
with running(snakemake) as job:
    write_figures(Results.from_files(job.input.results), job.output.figures, job.threads)
    pngs = {path.stem: path.read_bytes() for path in Path(job.output.figures).glob("*.png")}
    results = Results.from_files([*job.input.results, *job.input.fits])
    animation = "".join(Path(page).name for page in job.input.animation)
    write_report(job.wildcards.study, results, job.params.models, pngs, job.output.page, animation)
