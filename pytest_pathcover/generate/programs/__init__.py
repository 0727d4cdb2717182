"""Small call programs, as data that can be run, changed, sent and printed."""
