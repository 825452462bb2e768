"""Write a study's report from its tables and figures."""

from pathlib import Path

from epitail.pipeline.job import Snakemake, running
from epitail.plots.results import Results
from epitail.report.study import write_report

snakemake: Snakemake
with running(snakemake) as job:
    pngs = {path.stem: path.read_bytes() for path in Path(job.input.figures).glob("*.png")}
    results = Results.from_files([*job.input.results, *job.input.fits])
    animation = "".join(Path(page).name for page in job.input.animation)
    write_report(job.wildcards.study, results, job.params.models, pngs, job.output.page, animation)
