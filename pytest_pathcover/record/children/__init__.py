"""Measure the processes that tests start: by `subprocess`, fork or spawn.

A child stores its hits straight into memory that it shares with the measuring process.
It has nothing to save, so it needs no exit hook or signal handler, and may end in any way.
"""

#: In the environment, this names the folder of the `SharedHits`.
#: A process without it records nothing.
VARIABLE = "PATHCOVER_CHILD"
#: The file in site-packages that makes each new interpreter look for that variable.
STARTUP_FILE = "pytest_pathcover.pth"
