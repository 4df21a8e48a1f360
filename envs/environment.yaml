# conda env create -f envs/environment.yaml
name: tvmimo
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
