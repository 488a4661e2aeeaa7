"""What a question offers once a rule has raised a doubt. Nothing here reads a table unasked.

`ways_out` adds remedies to the doubt and `drafts` proposes whole readings. `readings` tries them
all, and `ranking` puts them in order.
"""
