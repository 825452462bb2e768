"""What the rules and scripts of the workflow need from the core. It imports nothing from Snakemake."""
