"""What a function is seen to read."""

from pytest_pathcover.generate.inputs.reader import readings_of

SOURCE = """
    LEVELS = ("gold", "silver")

    def view(request):
        query = request.args
        size = query.get("size", 20, type=int)
        for key in ("from", "to"):
            print(query[key])
        request.session["written"] = 1
        if size > 50 and member(request.get_json())["level"] in LEVELS:
            return [line["sku"].startswith("X-") for line in request.get_json()["lines"]]

    def member(body):
        return body["member"]
"""


def test_keys_and_values_are_followed_through_variables_loops_and_calls(load):
    request = readings_of(load(SOURCE).catalog.words(0)).named("request")
    query, body = request.part("args").keys, request.part("get_json").keys
    assert list(query) == ["size", "from", "to"]
    assert (query["size"].values, query["size"].is_number) == ([20, 50], True)
    assert body["member"].keys["level"].values == ["gold", "silver"]
    assert body["lines"].each.keys["sku"].pieces == ["X-"]
    assert not request.part("session").keys


def test_reading_never_wakes_a_lazy_proxy(load):
    lib = load("""
        woken = []

        def name():
            return user.name

        class Proxy:
            @property
            def __class__(self):
                woken.append(True)
                return Proxy

        user = Proxy()
        """)
    lib.module.woken.clear()
    assert "name" in readings_of(lib.catalog.words(0)).named("user").attributes
    assert lib.module.woken == []
