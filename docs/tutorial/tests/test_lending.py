def test_borrowing_takes_a_copy(client):
    response = client.post("/books/dune/loans")
    assert response.status_code == 201
    assert response.json == {"title": "dune", "left": 1}


def test_three_days_late(client):
    assert client.get("/fee?days=3").json == {"cents": 60}
