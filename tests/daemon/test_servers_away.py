"""The broker and the store go away under the running daemon, and come back."""

from tests.support.plants import at, event, one_system, part
from tests.support.servers import eventually

PLANT = one_system({"A": part(1e-3, 5)}, "A", observed_since=at(0))


def test_each_outage_counts_once_in_the_result_and_in_the_store(mosquitto, influx, daemon):
    broker, store = mosquitto("persistence true").start(), influx().start()
    server = daemon(PLANT, "--mqtt", broker.url, **store.settings).ready()
    events = [event(hours, "repair" if hours % 2 else "failure") for hours in range(2, 602)]

    def in_store():
        return store.value("count(position)", "relwatch_event WHERE kind !~ /feed/")

    broker.publish(events[:200])
    eventually(lambda: in_store() == 200)
    store.kill()
    broker.publish(events[200:400])
    broker.stop()
    eventually(lambda: server.get("status")["outputs"]["influx"]["problem"])
    server.until(lambda result: result["stale"])
    broker.start()
    broker.publish(events[300:])  # as a sender would that missed its acknowledgements
    store.start()

    result = server.until(lambda result: result["events"] == 600 and not result["stale"])
    assert (result["components"]["A"]["failures"], result["components"]["A"]["unknown_h"]) == (
        300,
        0,
    )
    eventually(lambda: in_store() == 600)
    eventually(lambda: store.value("sum(duration_h)", "relwatch_outage") == 300)
    eventually(lambda: not any(own["problem"] for own in server.get("status")["outputs"].values()))
