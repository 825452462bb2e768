usage:
  mandatory-flags:
    desc: Install the same version of epitail beside Snakemake first, with `pip install git+URL@TAG`.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
