"""Conditional models, one to a file: arrays in, draws out."""
