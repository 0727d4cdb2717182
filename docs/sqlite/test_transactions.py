import sqlite3

import pytest

from pytest_pathcover.models import Model, state, transition


class Transactions(Model):
    @pytest.fixture(autouse=True)
    def connect(self, tmp_path):
        self.path = tmp_path / "shop.db"
        self.db = sqlite3.connect(self.path, isolation_level=None)
        self.db.execute("CREATE TABLE orders (id)")
        self.saved = self.pending = 0
        yield
        self.db.close()

    def rows(self):
        return self.db.execute("SELECT count(*) FROM orders").fetchone()[0]

    @state(start=True)
    def idle(self):
        assert not self.db.in_transaction
        assert self.rows() == self.saved

    @state
    def writing(self):
        assert self.db.in_transaction
        assert self.rows() == self.saved + self.pending

    @state
    def closed(self):
        with pytest.raises(sqlite3.ProgrammingError):
            self.rows()

    @transition(idle, writing)
    def begin(self):
        self.db.execute("BEGIN")
        self.pending = 0

    @transition(writing, writing)
    def insert(self):
        self.db.execute("INSERT INTO orders VALUES (1)")
        self.pending += 1

    @transition(writing, idle)
    def commit(self):
        self.db.commit()
        self.saved += self.pending

    @transition(writing, idle)
    def rollback(self):
        self.db.rollback()

    @transition(idle, closed)
    @transition(writing, closed, undo_cost=5)
    def close(self):
        self.db.close()
