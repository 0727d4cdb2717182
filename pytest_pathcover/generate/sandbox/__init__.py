"""Load the project, run one program under the guard, and put state back. It runs in a worker."""
