from flask import Flask, abort, request

from lending.fees import late_fee


def create_app():
    app = Flask(__name__)
    copies = {"dune": 2, "emma": 0}

    @app.post("/books/<title>/loans")
    def borrow(title):
        if title not in copies:
            abort(404)
        if copies[title] == 0:
            return {"error": "all copies are out"}, 409
        copies[title] -= 1
        return {"title": title, "left": copies[title]}, 201

    @app.get("/fee")
    def fee():
        days = request.args.get("days", type=int)
        if days is None:
            return {"error": "days must be a number"}, 400
        return {"cents": late_fee(days, child=request.args.get("member") == "child")}

    return app
