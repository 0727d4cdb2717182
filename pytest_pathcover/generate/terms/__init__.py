"""An input as a small typed program, which can be run, changed, sent and written out."""
