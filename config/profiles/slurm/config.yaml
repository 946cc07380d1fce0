# income-mi run --profile slurm. See docs/cluster.md.
executor: slurm
jobs: 100
# Each attempt asks for more memory and time.
retries: 2
# A file written on a node can take a while to appear on the others.
latency-wait: 60
# Otherwise the command passes through a second shell.
slurm-pass-command-as-script: true
