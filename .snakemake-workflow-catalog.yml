# What the Snakemake workflow catalog shows of this workflow. It takes the keys from config/README.md.
usage:
  mandatory-flags:
    desc: >-
      No flag is needed. Run the workflow from a clone, or from a folder that 'rsvrg init' laid out,
      and install the package beside Snakemake with 'pip install .'. The Snakefile imports the
      library that lies next to it, so it cannot be loaded from a URL.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
