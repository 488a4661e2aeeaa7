"""Building the book: `reproduce` runs the steps, and `site` is the extension of Sphinx."""
