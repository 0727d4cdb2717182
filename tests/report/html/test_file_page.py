from tests.report.html.shop import ATTACK, HOSTILE_LINE

#: A line's source text, without the remarks inside it.
SOURCE = (
    "[...e.childNodes].filter((n) => n.className !== 'remark').map((n) => n.textContent).join('')"
)


def lit_lines(reader):
    return reader.each(".line.lit", "Number(e.id.slice(1))")


def test_each_missing_outcome_is_marked_inside_its_line(reader, measured):
    reader.open(measured.html, "shipping")
    assert reader.texts("#L2 mark") == ["express"]
    assert reader.texts("#L2 code") == ["    if weight > 30 and not expressnever true:"]
    assert "".join(reader.texts("#L4 mark")) == "weight < 0"
    assert reader.texts("#L14 .never") == ["never entered"]
    assert reader.texts(".line.current .margin i") == ["", "!", "✓", "!", "✕", "✓"]


def test_taken_and_missing_edges_differ_by_more_than_colour(reader, measured):
    reader.open(measured.html, "shipping")
    dashes = "getComputedStyle(e).strokeDasharray"
    assert set(reader.each(".link.taken .shaft", dashes)) == {"none"}
    assert "none" not in reader.each(".link.missing .shaft, .box.missing .shape", dashes)
    assert reader.texts(".label.missing") == ["✕ true", "✕ true"]
    assert reader.texts(".box.missing") == ["5raise ValueError(weight)"]


def test_a_path_picked_by_mouse_lights_the_source_and_the_graph(reader, measured):
    reader.open(measured.html, "shipping")
    path = reader.all(".current .path")[1]
    path.click()
    assert path.get_attribute("aria-pressed") == "true"
    assert lit_lines(reader) == [2, 4, 5]
    assert reader.texts(".answer") == ["false", "true"]
    assert reader.texts(".box.lit") == [
        "call",
        "2weight > 30",
        "4weight < 0",
        "5raise ValueError(weight)",
    ]
    assert reader.texts(".label.lit") == ["false", "✕ true"]
    path.click()
    assert reader.all(".lit, .answer") == []


def test_a_path_through_a_handler_lights_the_exception(reader, measured):
    reader.open(measured.html, "total")
    reader.one(".current .path").click()
    assert lit_lines(reader) == [10, 11, 12, 13, 14, 15, 16]
    assert sorted(reader.texts(".label.lit")) == ["exception", "iterates", "runs out"]


def test_a_function_shows_its_counts_closest_test_loops_and_proof(reader, measured):
    reader.open(measured.html, "total")
    assert reader.texts(".current .figures dd") == ["80%", "8 of 10", "1", "1"]
    assert reader.texts(".closest") == ["closest test: tests/test_shop.py::test_total"]
    assert "needs at least 2 iterations.1 more iteration" in reader.texts(".loops li")[0]
    reader.open(measured.html, "shipping")
    reader.one(".current summary").click()
    proof = measured.report.function("shipping")["proof"]
    assert reader.texts(".current details li code") == [edge["code"] for edge in proof]
    reader.one(".current details a").click()
    assert reader.each(".pointed", "e.id") == [f"L{proof[0]['line']}"]


def test_choosing_a_function(reader, measured):
    reader.open(measured.html, "prices.py")
    assert reader.texts("h2") == ["shipping l.1"]
    reader.press("n")
    assert reader.texts("h2") == ["total l.9"]
    reader.one("#next").click()  # `double` has no gap
    assert reader.texts("h2") == ["shipping l.1"]
    reader.all(".banner")[2].click()
    assert reader.texts("h2, .done") == ["double l.19", "✓ Fully covered"]
    reader.driver.refresh()
    assert reader.texts("h2") == ["double l.19"]


def test_zooming_and_widening_the_graph(reader, measured):
    reader.open(measured.html, "shipping")

    def widths():
        return reader.each(".canvas, svg", "e.getBoundingClientRect().width")

    canvas, svg = widths()
    reader.press("+")
    assert widths()[1] > svg
    reader.one(".current .widen").click()
    assert widths()[0] > canvas
    reader.one('.current [data-line="5"] text').click()
    assert reader.each(".pointed", "e.id") == ["L5"]


def test_hostile_source_and_test_ids_stay_text(reader, measured):
    reader.open(measured.html, "hostile")
    reader.one(".current .path").click()
    shown = HOSTILE_LINE.replace("\u202e", r"\u202e").replace("\x1b", r"\x1b")
    assert reader.each("#L2 code", SOURCE) == [shown]
    assert "".join(reader.texts("#L2 mark")) == f'text == "{ATTACK}`\\u202e"'
    assert f"{ATTACK}`" in reader.texts(".path")[0]
    assert reader.texts(".closest code") == [f"tests/test_shop.py::test_hostile[{ATTACK}]"]
    assert reader.all("img, body script") == []
    reader.open(measured.html)
    assert reader.all("img, body script") == []


def test_what_was_not_measured_has_no_marks(reader, measured):
    reader.open(measured.html, "kernel")
    assert reader.texts(".notice")[0].startswith("Not measured: compiled by")
    assert reader.all("mark, .missing, .taken, .path") == []
    assert "%" not in reader.texts("body")[0]
    reader.open(measured.html, "broken.py")
    assert reader.texts(".notice")[0].startswith("Not measured: ")
    assert reader.texts(".line code") == ["def f(:"]


def test_a_plan_claims_no_coverage_and_works_by_keyboard(reader, measured, tmp_path):
    measured.pathcover("plan", "prices.py", f"--report=html:{tmp_path}")
    reader.open(tmp_path)
    assert reader.rows()[0] == ["shipping", "prices.py:1", "11", "3"]
    reader.open(tmp_path, "shipping")
    assert reader.all("mark, .missing, .taken") == []
    assert "%" not in reader.texts("body")[0]
    reader.tab_to(".path")
    endings = []
    for key in "ENTER", "ARROW_DOWN", "ARROW_DOWN":
        reader.press(key)
        endings.append(lit_lines(reader)[-1])
        assert reader.each(".row.lit", "Number(e.dataset.line)")[-1] == endings[-1]
    assert sorted(endings) == [3, 5, 6]
    reader.press("ESCAPE")
    assert reader.all(".lit") == []


def test_level_branch_marks_the_whole_test(reader, workspace):
    workspace.write(
        {
            "m.py": "def f(a, b):\n    if (a and\n            b):\n        return 1\n",
            "test_m.py": "import m\n\ndef test_f():\n    m.f(1, 1)\n",
        }
    )
    workspace.pytest("--pathcover", "--pathcover-level=branch", "--pathcover-report=html")
    reader.open(workspace.root / "pathcover_html", "f")
    assert reader.texts("mark") == ["a ", "and", "b"]
    assert reader.texts("#L3 .never") == ["never false"]


def test_large_graphs_and_odd_files(reader, workspace):
    def chain(name, length):
        arms = "".join(f"    elif n == {i}:\n        r = {i}\n" for i in range(1, length))
        return f"def {name}(n):\n    if n == 0:\n        r = 0\n{arms}    return r\n"

    statements = "".join(f"    if n == {i}:\n        n = 0\n" for i in range(310))
    workspace.write(
        {
            "big.py": f"{chain('large', 50)}def huge(n):\n{statements}",
            "latin.py": b"# coding: latin-1\r\n\x0c\r\ndef f():\r\n\treturn '\xe9'",
            "undecodable.py": b"x = '\xff'\n",
            "empty.py": "",
        }
    )
    workspace.pathcover("plan", ".", "--report=html")
    folder = workspace.root / "pathcover_html"
    reader.open(folder, "large")
    assert reader.texts(".current .figures dd") == ["201", "51"]
    boxes = reader.each(".box .shape", "e.getBoundingClientRect().toJSON()")
    for number, a in enumerate(boxes):
        for b in boxes[:number]:
            across = a["left"] < b["right"] and b["left"] < a["right"]
            assert not (across and a["top"] < b["bottom"] and b["top"] < a["bottom"])
    reader.press("n")
    assert "too large to draw" in reader.texts(".undrawn")[0]
    reader.one(".current .path").click()
    assert len(lit_lines(reader)) >= 310
    reader.open(folder, "latin.py")
    assert reader.texts("#L4 code") == ["\treturn 'é'"]
    reader.open(folder, "undecodable.py")
    assert reader.texts(".notice")[-1] == "The source cannot be shown."
    reader.open(folder, "empty.py")
    assert reader.texts(".total") == ["no functions"]
