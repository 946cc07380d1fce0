"""Diagnostics, figures and the HTML page."""
