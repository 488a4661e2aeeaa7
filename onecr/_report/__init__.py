"""The HTML report: `run` writes the `sections` as one page."""
