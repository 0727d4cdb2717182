"""Classes that check their fields are built so that they pass, and so that each check fails."""

import pytest


def test_a_pydantic_model_keeps_its_limits_and_aliases(covered):
    pytest.importorskip("pydantic")
    text = covered("""
        from typing import Annotated
        from pydantic import BaseModel, Field, model_validator

        class Seat(BaseModel):
            code: str = Field(pattern=r"^[A-F][0-9]{2}-[XY]$", alias="seatCode")
            price: Annotated[int, Field(ge=1000, le=9000, multiple_of=250)]

        class Trip(BaseModel):
            seats: list[Seat] = Field(min_length=2)
            kind: str

            @model_validator(mode="after")
            def is_known(self):
                if self.kind not in ("single", "return"):
                    raise ValueError("unknown kind")
                return self

        def fare(trip: Trip) -> int:
            return 2 * trip.seats[1].price if trip.kind == "return" else trip.seats[0].price
        """)
    assert "seatCode=" in text
    assert 'pytest.raises(ValidationError, match="unknown kind")' in text
    assert "from pydantic import ValidationError" in text


def test_an_attrs_class_passes_its_validators_and_has_private_names(covered):
    pytest.importorskip("attrs")
    text = covered("""
        import attrs
        from attrs import validators

        @attrs.define
        class Parcel:
            _grams: int = attrs.field(validator=[validators.gt(7000), validators.lt(7900)])
            zone: str = attrs.field(validator=validators.in_(["north-1", "south-2"]))
            code = attrs.field(converter=str.upper, validator=validators.matches_re(r"Q\\d{5}Z"))

        def price(parcel: Parcel) -> int:
            return 30 if parcel.zone.startswith("n") else 10
        """)
    assert " grams=7" in text.replace("(", "( ")


def test_a_dataclass_passes_its_own_checks(covered):
    text = covered("""
        from dataclasses import dataclass

        @dataclass
        class Account:
            email: str
            plan: str

            def __post_init__(self):
                if "@" not in self.email or self.plan not in {"free", "team"}:
                    raise ValueError("bad account")

        def seats(account: Account) -> int:
            return 5 if account.plan == "team" else 1
        """)
    assert 'plan="team"' in text
