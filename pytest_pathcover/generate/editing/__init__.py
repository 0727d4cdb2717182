"""Reading and changing a test file as text, so that all which is not changed keeps its bytes."""
