from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from wearcast.schemas.lazy import cached_property


def test_two_objects_work_their_values_out_at_the_same_time_and_once():
    both = Barrier(2, timeout=30)

    class Chunk:
        @cached_property
        def place(self):
            return both.wait()

    chunks = [Chunk(), Chunk()]
    with ThreadPoolExecutor(2) as threads:
        places = list(threads.map(lambda chunk: chunk.place, chunks))
    assert sorted(places) == [0, 1]
    assert [chunk.place for chunk in chunks] == places
