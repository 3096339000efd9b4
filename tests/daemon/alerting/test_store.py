from datetime import timedelta

from relwatch.daemon.alerting import store
from relwatch.daemon.alerting.store import Store
from relwatch.models.alerts.alert import Kind
from relwatch.models.alerts.machine import Sign, step
from tests.support.plants import START


def raise_only(own, *subjects):
    signs = [Sign(Kind.SYSTEM_DOWN, subject, "Down.") for subject in subjects]
    own.record(*step(own.state, signs, START, timedelta(0)))


def waiting(own, receiver):
    return [f"{n.status} {n.alert.subject}" for n in own.waiting(receiver, 99).values()]


def test_a_full_outbox_drops_its_own_oldest_and_counts_them(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "MOST_QUEUED", 3)
    own = Store(tmp_path / "alerts", ["dead", "sound"])
    for subject in "abc":
        raise_only(own, subject)
        own.remove("sound", max(own.waiting("sound", 99)), delivered=True)
    assert waiting(own, "dead") == ["firing b", "resolved b", "firing c"]
    assert (own.counts("dead"), own.counts("sound")) == ((3, 2), (0, 0))


def test_a_new_receiver_hears_what_is_firing_and_an_old_one_nothing_new(tmp_path):
    own = Store(tmp_path / "alerts", ["old"])
    raise_only(own, "a", "b")
    raise_only(own, "b")
    own.remove("old", 99, delivered=True)
    again = Store(tmp_path / "alerts", ["new", "old"])
    assert again.state == own.state
    raise_only(again, "b")
    assert (waiting(again, "new"), waiting(again, "old")) == (["firing b"], [])


def test_a_damaged_file_is_set_aside(tmp_path):
    (tmp_path / "alerts").write_bytes(b"rubbish" * 1000)
    own = Store(tmp_path / "alerts", ["hook"])
    raise_only(own, "a")
    assert waiting(own, "hook") == ["firing a"]
    assert (tmp_path / "alerts.damaged").read_bytes().startswith(b"rubbish")
