import re

import pytest

from tests.report.html.shop import HOSTILE_NAME


def names(reader):
    return [row[0] for row in reader.rows()]


def test_the_numbers_are_those_of_the_json_report(reader, measured):
    reader.open(measured.html)
    totals = measured.report["totals"]
    assert reader.texts(".figures dd")[1:] == [
        f"{totals['covered']} of {totals['edges']}",
        str(totals["min_calls"]),
        str(totals["more_calls"]),
    ]
    rows = {row[0]: row[1:] for row in reader.rows()}
    assert rows["shipping"] == ["prices.py:1", "11", "73%", "3", "1"]
    for name in "shipping", "total", "double", "hostile":
        function = measured.report.function(name)
        shown = [int(rows[name][column]) for column in (1, 3, 4)]
        assert shown == [function[key] for key in ("edges", "min_calls", "more_calls")]


def test_what_was_not_measured_says_why_and_has_no_percentage(reader, measured):
    reader.open(measured.html)
    (kernel,) = [row for row in reader.rows() if row[0] == "kernel"]
    assert kernel[3] == "not measured"
    broken, fast = reader.texts("#unmeasured li")
    assert broken.startswith("broken.py: ")
    assert re.fullmatch(r"fast.py:5 kernel: compiled by @.*njit", fast)
    reader.one("[data-view=files]").click()
    assert reader.rows()[1:3] == [["broken.py", "not measured"], ["fast.py", "not measured"]]


def test_sorting_by_mouse_keeps_unmeasured_rows_last(reader, measured):
    reader.open(measured.html)
    covered = reader.all("#functions th")[3]
    covered.click()
    assert covered.get_attribute("aria-sort") == "descending"
    assert names(reader) == ["double", "total", "shipping", "hostile", "kernel"]
    covered.click()
    assert names(reader) == ["hostile", "shipping", "total", "double", "kernel"]


def test_sorting_by_keyboard(reader, measured):
    reader.open(measured.html)
    reader.tab_to("th button")
    reader.press("ENTER")
    assert names(reader) == ["double", "hostile", "kernel", "shipping", "total"]
    reader.press("TAB", "TAB", "SPACE")
    edges = [int(row[2]) for row in reader.rows()]
    assert edges == sorted(edges, reverse=True)


def test_search_and_filter(reader, measured):
    reader.open(measured.html)
    reader.press("/", "PRICES.py")
    assert sorted(names(reader)) == ["double", "shipping", "total"]
    reader.one("#gaps").click()
    assert sorted(names(reader)) == ["shipping", "total"]
    assert reader.texts("#shown") == ["2 of 5 shown"]
    reader.press("/", "END", " ship")
    assert names(reader) == ["shipping"]
    reader.press("(.*")
    assert reader.texts("#empty") == ["Nothing matches."]


def test_a_hostile_file_name_is_text_and_its_link_works(reader, measured):
    reader.open(measured.html, HOSTILE_NAME)
    assert reader.texts("h1") == [HOSTILE_NAME]
    assert reader.driver.title == f"{HOSTILE_NAME} - pathcover"


def test_gates_and_a_partial_run_are_shown(reader, measured, tmp_path):
    options = "--pathcover", f"--pathcover-report=html:{tmp_path}", "--pathcover-max-calls=2"
    measured.pytest(*options, f"--pathcover-data={tmp_path / 'data'}", "-k", "light", status=1)
    reader.open(tmp_path)
    note, gate = reader.texts(".notice")
    assert note.startswith("partial run")
    assert gate.startswith("GATE FAILED")
    assert "shipping" in gate
    reader.open(tmp_path, "shipping")
    assert reader.texts(".notice") == [note]


def luminance(colour):
    channels = [int(value) / 255 for value in re.findall(r"\d+", colour)[:3]]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return sum(weight * c for weight, c in zip((0.2126, 0.7152, 0.0722), linear, strict=True))


def is_dark(reader):
    return luminance(reader.each("body", "getComputedStyle(e).backgroundColor")[0]) < 0.1


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_theme_follows_the_system_and_all_text_has_contrast(reader, measured, scheme):
    reader.prefer(scheme)
    reader.open(measured.html, "shipping")
    assert is_dark(reader) == (scheme == "dark")
    reader.one(".current .path").click()
    pairs = reader.each(
        "body :not(svg, svg *)",
        """{
          let under = e;
          while (getComputedStyle(under).backgroundColor === "rgba(0, 0, 0, 0)")
            under = under.parentElement;
          return [getComputedStyle(e).color, getComputedStyle(under).backgroundColor];
        }""",
    )
    for pair in set(map(tuple, pairs)):
        low, high = sorted(map(luminance, pair))
        assert (high + 0.05) / (low + 0.05) >= 4.5, pair


def test_a_chosen_theme_lasts_to_the_next_page(reader, measured):
    reader.open(measured.html)
    try:
        reader.one("#theme").click()
        assert is_dark(reader)
        reader.open(measured.html, "shipping")
        assert is_dark(reader)
    finally:
        reader.run("localStorage.clear()")


@pytest.mark.parametrize("page", [None, "hostile"])
def test_a_phone_does_not_scroll_sideways(reader, measured, page):
    reader.resize(360, 700)
    reader.open(measured.html, page)
    assert reader.each("html", "e.scrollWidth <= e.clientWidth") == [True]


def test_every_reference_is_to_a_file_of_the_report(measured):
    for page in measured.html.glob("*.html"):
        for target in re.findall(r'<[^<>]* (?:href|src)="([^"#]+)', page.read_text("utf-8")):
            assert target == "data:," or (measured.html / target).is_file()
    for asset in [*measured.html.glob("*.css"), *measured.html.glob("*.js")]:
        assert not re.search(r"https?:|url\(|@import|fetch\(", asset.read_text("utf-8"))
