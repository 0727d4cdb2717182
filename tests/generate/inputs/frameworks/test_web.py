"""Flask and FastAPI."""

import pytest


def test_flask_code_runs_in_a_context_that_has_what_it_reads(covered):
    pytest.importorskip("flask")
    text = covered("""
        from flask import current_app, request, session

        def greeting():
            if request.cookies.get("lang") == "nb" and session.get("visits", 0) > 9:
                return "hei igjen"
            return "closed" if current_app.config.get("CLOSED") else "hello"
        """)
    assert "app.test_request_context(" in text
    assert "lang=nb" in text
    assert "session.update(" in text


def test_a_blueprints_route_is_asked_through_a_client(covered):
    pytest.importorskip("flask")
    text = covered("""
        from flask import Blueprint, request

        notes = Blueprint("notes", __name__, url_prefix="/notes")

        @notes.put("/<int:number>")
        def save(number):
            if number > 700 or request.get_json().get("text") == "spam":
                return {"saved": False}, 409
            return {"saved": True}
        """)
    assert "app.register_blueprint(notes)" in text
    assert '"/notes/' in text
    assert 'assert result.get_json() == {"saved": False}' in text


@pytest.mark.filterwarnings("ignore:Using `httpx`")
def test_a_fastapi_route_gets_a_body_a_query_and_an_override(covered):
    pytest.importorskip("fastapi.testclient")
    text = covered("""
        from fastapi import Depends, FastAPI, Query
        from pydantic import BaseModel, Field

        app = FastAPI()

        class Vote(BaseModel):
            stars: int = Field(ge=3, le=5)

        def voter() -> str:
            return "guest"

        def add_routes():
            @app.post("/films/{film}")
            async def vote(film: int, body: Vote, dry: bool = Query(False), who=Depends(voter)):
                if who == "critic" and body.stars == 5:
                    return {"film": film, "counted": 1 if dry else 2}
                return {}

        add_routes()
        """)
    assert "client = TestClient(app)" in text
    assert "app.dependency_overrides" in text
    assert '"stars": 5' in text


def test_a_direct_call_of_a_route_never_leaves_out_a_dependency(load):
    pytest.importorskip("fastapi")
    lib = load("""
        from fastapi import Depends, Query

        def read(size: int = Query(5), user: dict = Depends(dict), extra: int = 1):
            return size
        """)
    (entry,) = lib.catalog.of_goal[0]
    assert [parameter.optional for parameter in entry.parameters] == [False, False, True]
