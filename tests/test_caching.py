import threading

from ruincore.caching import cached_property


def test_two_threads_can_be_inside_one_property_of_different_objects():
    both_inside = threading.Barrier(2, timeout=30)

    class Thing:
        @cached_property
        def value(self):
            return both_inside.wait()

    things = Thing(), Thing()
    other = threading.Thread(target=lambda: things[0].value)
    other.start()
    assert things[1].value in (0, 1)
    other.join()
    assert things[0].value + things[1].value == 1
