"""Generators of synthetic benchmark data, for people who lack the real files."""
