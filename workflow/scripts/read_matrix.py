"""Add the matrix of weights or distances that one model names to its study's data."""

from epitail.pipeline.job import Snakemake, running
from epitail import archive
from epitail.config.count_models import CountModel
from epitail.config.sources import CountSource
from epitail.inputs.matrices import with_matrix

snakemake: Snakemake
with running(snakemake) as job:
    model = CountModel.parse(job.params.model)
    source = CountSource.parse(job.params.source)
    archive.save(with_matrix(archive.load(job.input.data), model, source), job.output.data)
