"""Read a count study's files into one validated data set."""

from epitail.pipeline.job import Snakemake, running
from epitail.pipeline import handover

snakemake: Snakemake
with running(snakemake) as job:
    if not handover.take(job.wildcards.study, job.params.source, job.params.contents, job.output.data):
        from epitail import archive
        from epitail.inputs.counts import read_counts

        data = read_counts(**job.params.source)
        print(handover.log_text(data))
        archive.save(data, job.output.data)
