"""Samples and downloads."""
