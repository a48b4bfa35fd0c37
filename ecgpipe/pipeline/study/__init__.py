"""The work of a run, from records to the scores and files in its folder."""
