"""Findings on a site's design."""
