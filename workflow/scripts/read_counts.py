"""Read a count study's files into one validated data set."""

from epitail.pipeline.job import Snakemake, running
from epitail import archive
from epitail.inputs.counts import read_counts

snakemake: Snakemake
with running(snakemake) as job:
    data = read_counts(**job.params.source)
    print(data, *data.notes, *data.warnings, sep="\n")
    archive.save(data, job.output.data)
