EU = {"DE", "FR", "NL"}


def shipping(weight: float, country: str, express: bool = False) -> int:
    """The price of a parcel, in cents."""
    if weight > 30 and not express:
        return 4900
    price = 1500 if express else 500
    if country not in EU:
        raise ValueError(f"no delivery to {country}")
    return price
