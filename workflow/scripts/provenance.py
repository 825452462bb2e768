"""Record what made the results."""

import json

from epitail.pipeline.job import Snakemake, running
from epitail.files import write_text
from epitail.pipeline.fingerprints import checksum
from epitail.pipeline.provenance import provenance

snakemake: Snakemake
with running(snakemake) as job:
    record = provenance(job.params.config, {file: checksum(file) for file in job.params.files}, job.params.sources)
    write_text(json.dumps(record, indent=2) + "\n", job.output.provenance)
