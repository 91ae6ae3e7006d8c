"""One table's ids are found among another's."""

import pytest

from fairsite.solver.errors import Cancelled
from fairsite.solver.monitor import Monitor
from fairsite.solver.tables.ids import match_ids


@pytest.mark.parametrize(
    ("values", "known", "places"),
    [
        (["12", 12.0, " 12 ", "12.0", "12,0", 120], [7, 12], [1, 1, 1, 1, 1, -1]),
        ([6001400100, "1400000US06001400100"], ["06001400100"], [0, 0]),
        ([60816029.0, 60750479.01], ["060750479.01", "060816029.00"], [1, 0]),
        ([12, "012"], ["012", "0012"], [-1, 0]),
        (["store a", "B", "b ", None], ["Store A", "b", "B", None], [0, 2, 1, 3]),
        ([0, "000", 10], ["00", "1"], [0, 0, -1]),
        ([9007199254740993], ["9007199254740992", "09007199254740993"], [1]),
    ],
)
def test_ids_match_as_users_mean_them(values, known, places):
    assert match_ids(values, known, Monitor()).tolist() == places


def test_cancel_stops_the_matching_of_many_ids_midway():
    known = list(range(50_000))
    padded, looks = [f"0{number}" for number in known], []
    assert match_ids(padded, known, Monitor(lambda: looks.append(1))).tolist() == known
    answers = iter([False] * (len(looks) // 2))
    with pytest.raises(Cancelled):
        match_ids(padded, known, Monitor(lambda: next(answers, True)))
