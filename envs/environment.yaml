# In place of `make`: conda env create --file envs/environment.yaml
# Conda runs pip in this file's folder, so the paths are relative to it.
name: income-mi
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable ..[slurm]
