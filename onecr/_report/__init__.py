"""The HTML report: `run` puts the `sections` on one page."""
