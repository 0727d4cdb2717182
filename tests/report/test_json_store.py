"""An entry of the JSON report is the same, whether made here, in a child or read from the cache."""

import json

import pytest

from pytest_pathcover.analysis.results import analyse
from pytest_pathcover.project import workers
from pytest_pathcover.project.project import Project
from pytest_pathcover.record.recording import FileRecord, Recording
from pytest_pathcover.report import json_report, json_store
from pytest_pathcover.report.json_entries import file_entry

SOURCE = """\
def first(a):
    return a

def fee(amount, member):
    if amount > 100 and member:  # pathcover: never true `nothing`
        return 0
    return 5
"""
NAMES = "a.py", "b.py"


def results_of(root, hits):
    project = Project(root, "condition")
    graphs = {name: project.graphs(name) for name in NAMES}
    files = {name: FileRecord(g.digest, g.sites, hits=dict(hits)) for name, g in graphs.items()}
    return analyse(project, Recording("condition", files), "count-cost")


@pytest.mark.parametrize("cores", [1, 2])
def test_entries_follow_the_run(tmp_path, monkeypatch, cores):
    monkeypatch.setattr(workers, "usable_cores", lambda: cores)
    monkeypatch.setattr(json_store, "_EDGES_PER_CHILD", 1)
    for name in NAMES:
        (tmp_path / name).write_text(SOURCE)
    documents = []
    for hits in {0b110: ["test_a"]}, {0b110: ["test_a"]}, {0b110: ["test_b"]}:
        document = json.loads("".join(json_report.render(results_of(tmp_path, hits))))
        direct = {file.name: file_entry(file, True) for file in results_of(tmp_path, hits).files}
        assert document["files"] == json.loads(json.dumps(direct))
        documents.append(document)
    assert documents[0] == documents[1] != documents[2]
