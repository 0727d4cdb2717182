"""The subcommands of `pathcover`, one a module.

Each has `add_arguments(parser)` for what is its own, and `run(arguments, root, settings)`, which
returns the exit status.
"""
