"""Saved models: a fitted chain as JSON and arrays. docs/saving.md describes the format."""
