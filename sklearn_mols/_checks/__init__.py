"""Checks on data, parameters and results, with their messages."""
