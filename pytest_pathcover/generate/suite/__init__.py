"""The project's own tests, read into scripts. Nothing here runs a test."""
