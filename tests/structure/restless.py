"""Makes `auto` review its account at every chance, and change its method at random."""

import random

from wyedelta.electrical import switching
from wyedelta.electrical.account import NO_WORK, Account
from wyedelta.electrical.choice import Choice


def make_restless(monkeypatch, share=0.4):
    """Returns the list to which each method that is picked is added."""
    rng, picked, review, read = random.Random(0), [], Account.review, Account._read

    def at_random(account, ahead=NO_WORK):
        review(account, ahead)
        if rng.random() >= share:
            return None
        picked.append(rng.choice([name for name in account.methods if name != account.method]))
        return Choice(picked[-1], "forced")

    def without_allowance(account):
        reading = read(account)
        account.meter.allowance = 0
        return reading

    monkeypatch.setattr(Account, "review", at_random)
    monkeypatch.setattr(Account, "_read", without_allowance)
    monkeypatch.setattr(switching, "_FEWEST_EDITS", 2)
    return picked
