"""A small project with gaps, a function that cannot be measured, and hostile text."""

import os

ATTACK = "</script></code><img src=x onerror=alert(1)>&amp;"
HOSTILE_NAME = "a&amp;b #1%20'.py" if os.name == "nt" else "<img src=x onerror=alert(1)>\"#%20'.py"
HOSTILE_LINE = f'    if "é日\U0001f600" and text == "{ATTACK}`\u202e":  # <!-- \x1b[31m'

FILES = {
    "prices.py": """
        def shipping(weight, express):
            if weight > 30 and not express:
                return 20
            if weight < 0:
                raise ValueError(weight)
            return 5


        def total(items):
            result = 0
            for item in items:
                try:
                    result += int(item)
                except ValueError:
                    result -= 1
            return result


        def double(n):
            return 2 * n
        """,
    "fast.py": """
        from numba import njit


        @njit
        def kernel(n):
            return n if n else 1
        """,
    "broken.py": "def f(:\n",
    HOSTILE_NAME: f"def hostile(text):\n{HOSTILE_LINE}\n        return 1\n".encode(),
    "tests/test_shop.py": f"""
        import glob
        import importlib

        import pytest

        import prices


        def test_light():
            assert prices.shipping(1, False) == 5


        def test_heavy():
            assert prices.shipping(40, False) == 20


        def test_total():
            assert prices.total(["1"]) == prices.double(1) - 1


        @pytest.mark.parametrize("text", [""], ids=[{ATTACK!r}])
        def test_hostile(text):
            (path,) = glob.glob("*%20*.py")
            importlib.import_module(path[:-3]).hostile(text)
        """,
}
