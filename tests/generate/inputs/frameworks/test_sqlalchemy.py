"""Sessions and connections on SQLite in memory."""

import pytest

pytest.importorskip("sqlalchemy.orm")
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


def test_a_session_has_rows_that_agree_with_the_call(covered):
    text = covered("""
        from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

        class Base(DeclarativeBase):
            pass

        class Seat(Base):
            __tablename__ = "seat"
            id: Mapped[int] = mapped_column(primary_key=True)
            code: Mapped[str]
            state: Mapped[str] = mapped_column(default="sold")

        def book(session, code):
            seat = session.query(Seat).filter_by(code=code).first()
            if seat is not None and seat.state == "vacant":
                seat.state = "held"
        """)
    assert "Base.metadata.create_all(engine)" in text
    assert "session.scalars(select(Seat.state))" in text
    assert '"held"' in text


def test_a_connection_has_rows_in_a_plain_table(covered):
    text = covered("""
        import sqlalchemy as sa

        metadata = sa.MetaData()
        stock = sa.Table("stock", metadata, sa.Column("units", sa.Integer, nullable=False))

        def is_low(connection: sa.Connection) -> bool:
            row = connection.execute(sa.select(stock)).first()
            return True if row and row.units < 40 else False
        """)
    assert "insert(stock).values(units=" in text
