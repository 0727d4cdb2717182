def late_fee(days_late: int, child: bool = False) -> int:
    """The fee in cents for a book that comes back late."""
    if days_late <= 0 or child:
        return 0
    return 500 if days_late > 14 else 20 * days_late
