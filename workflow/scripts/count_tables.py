"""Tabulate the estimates, fitted parts, seasons, weights, reproduction numbers and flows of a study's count models."""

from tqdm import tqdm

from epitail.pipeline.job import Snakemake, running, write_tables
from epitail import archive
from epitail.counts.answer_tables import answer_tables
from epitail.counts.diagnostics import diagnostic_tables
from epitail.counts.estimate_tables import study_tables
from epitail.support.result_tables import stack

snakemake: Snakemake
with running(snakemake) as job:
    fits = tqdm(dict(zip(job.params.models, job.input.fits, strict=True)).items(), "diagnostics", mininterval=1)
    by_model = []
    for name, path in fits:
        fit = archive.load(path)
        by_model.append(diagnostic_tables(name, fit) | answer_tables(name, fit))
    estimates = study_tables([archive.load(path) for path in job.input.tables])
    write_tables(job, stack(by_model) | estimates)
