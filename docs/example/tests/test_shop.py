from shop.cart import Cart
from shop.prices import shipping


def test_light_parcel():
    assert shipping(2, "DE") == 500


def test_heavy_parcel():
    assert shipping(40, "DE") == 4900


def test_total():
    cart = Cart()
    cart.add(250, 2)
    assert cart.total() == 500
