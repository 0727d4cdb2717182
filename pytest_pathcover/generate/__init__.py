"""Find inputs for missing edges, and write them as tests. Start reading at `pipeline.py`.

docs/architecture.md has the folders, and the process that each one runs in.
"""
