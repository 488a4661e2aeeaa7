format: jb-book
root: book/index
parts:
  - caption: Getting started
    chapters:
      - file: book/install
  - caption: The method
    numbered: 1
    chapters:
      - file: book/model
      - file: book/likelihood
      - file: book/divergence
      - file: book/asymptotics
      - file: book/wald
      - file: book/power
      - file: book/tuning
      - file: book/fifty-lines
  - caption: The evidence
    numbered: 1
    chapters:
      - file: book/bdc
      - file: book/simulated-errors
      - file: book/simulated-tests
      - file: book/influence
      - file: book/verdict
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/spoilt
      - file: book/lots
      - file: book/ageing
  - caption: In practice
    numbered: 1
    chapters:
      - file: book/which-method
      - file: book/own-data
      - file: book/planning
  - caption: Reference
    chapters:
      - file: book/files-and-commands
      - file: book/commands
      - file: book/other-programs
      - file: book/notation
      - file: book/api
      - file: book/reproducing
        sections:
          - file: notebooks/bdc
          - file: notebooks/balanced
          - file: notebooks/unbalanced
          - file: notebooks/wald
          - file: notebooks/tuning
          - file: notebooks/claims
          - file: notebooks/ageing
          - file: notebooks/lots
          - file: notebooks/verdicts
          - file: notebooks/spoilt
      - file: book/bibliography
