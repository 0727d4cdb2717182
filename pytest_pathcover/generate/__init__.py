"""Find inputs for missing edges, and write them as tests. `run.generate` is the way in.

The calling process runs no user code. It starts workers (`worker/`), which look for programs
(`programs/`) by mutation (`search/`) and with z3 (`solver/`). It then chooses the fewest, has them
shrunk and observed, renders them (`writing/`) and keeps the tests that pass under pytest.
"""
