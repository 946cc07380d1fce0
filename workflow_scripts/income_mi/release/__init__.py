"""Agencies' public files: reading published imputations, and writing our own in their layouts."""
