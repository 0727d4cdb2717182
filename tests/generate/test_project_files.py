"""A module may settle on the working directory as it loads, which for the user is the project."""

import sqlite3
from contextlib import closing

from tests.generate.generated import written

STORE = """
    import os
    import sqlite3

    connection = sqlite3.connect("store.db")


    def _located(path):
        return lambda: path


    _notes = _located(os.path.abspath("notes.txt"))


    def wipe(really: bool):
        if really:
            connection.executescript("drop table if exists users")
        return 1


    def forget(really: bool):
        if really and os.path.exists(_notes()):
            os.remove(_notes())
        return 1


    def overwrite(really: bool):
        if really:
            open(_notes(), "w").close()
        return 1
"""


def test_no_test_is_written_or_run_that_would_reach_the_real_files(workspace):
    workspace.write({"store.py": STORE, "notes.txt": "keep"})
    database = workspace.root / "store.db"
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("create table users (name)")
    before = database.read_bytes()

    targets = (f"store.py::{name}" for name in ("wipe", "forget", "overwrite"))
    report = workspace.pathcover("generate", *targets, "--minimal", "--budget=10").stdout

    assert database.read_bytes() == before
    assert (workspace.root / "notes.txt").read_text() == "keep"
    assert 'monkeypatch.setattr("store.connection", ' in written(workspace)[0].read_text()
    assert "writes 'notes.txt' in the project's folder" in report
    assert "assert wipe(False) == 1" in written(workspace)[0].read_text()


MODELS = """
    from sqlalchemy import create_engine
    from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

    class Base(DeclarativeBase):
        pass

    class Note(Base):
        __tablename__ = "note"
        id: Mapped[int] = mapped_column(primary_key=True)

    engine = create_engine("sqlite:///app.db")
    Base.metadata.create_all(engine)

    def exists(session: Session, number: int) -> bool:
        if session.get(Note, number) is None:
            return False
        return True
"""
SESSION = """
    import pytest
    from sqlalchemy.orm import Session
    from notes import engine

    @pytest.fixture
    def session():
        with Session(engine) as session:
            yield session
"""


def test_a_database_in_memory_takes_the_place_of_a_fixture_on_the_real_one(workspace):
    workspace.write({"notes.py": MODELS, "tests/conftest.py": SESSION})
    report = workspace.pathcover("generate", "notes.py", "--minimal", "--budget=60").stdout
    assert "GENERATED 2 tests for 5 of 5 missing edges" in report
    assert "--allow-fixture session allows that" in report
    assert 'create_engine("sqlite://")' in written(workspace)[0].read_text()
