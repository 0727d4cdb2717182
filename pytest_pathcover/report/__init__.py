"""Formats results, and computes nothing. `outputs.write_reports` is the way in."""
