"""Reviewing a recording: a person's answers, their file, and the findings that follow from them."""
