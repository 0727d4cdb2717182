"""Without the GIL another thread can set a flag at any moment. Here one does so at each in turn."""

import itertools

from pytest_pathcover.record import probes


class Flags(list):
    """Sets its last flag just before the access with this number."""

    def __init__(self, values, moment):
        super().__init__(values)
        self.moment, self.accesses = moment, itertools.count()

    def interfere(self):
        if next(self.accesses) == self.moment:
            super().__setitem__(-1, 1)

    def __getitem__(self, index):
        self.interfere()
        return super().__getitem__(index)

    def __setitem__(self, index, value):
        self.interfere()
        super().__setitem__(index, value)


def test_a_hit_during_a_harvest_is_never_lost(monkeypatch):
    monkeypatch.setattr(probes, "IS_FREE_THREADED", True)
    for moment in range(3):
        subject = probes.Probes("key", 3)
        subject.flags = Flags([1, 1, 0], moment)
        assert subject.harvest() | subject.harvest() == 0b111
        assert subject.harvest() == 0
