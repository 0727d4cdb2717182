class Cart:
    def __init__(self) -> None:
        self.lines: list[tuple[int, int]] = []

    def add(self, price: int, quantity: int = 1) -> None:
        self.lines.append((price, quantity))

    def total(self) -> int:
        """The sum in cents. Ten or more of one item cost a tenth less."""
        total = 0
        for price, quantity in self.lines:
            if quantity >= 10:
                price -= price // 10
            total += price * quantity
        return total
