"""Typed config and spec models, and the expression language."""
