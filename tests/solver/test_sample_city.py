import numpy as np
import pytest
from matplotlib.path import Path
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from fairsite.solver.errors import InputError
from fairsite.solver.sample_city import make_city

SIZES = [(9, 1, 0), (60, 7, 1), (500, 30, 2), (20_000, 100, 3)]


@pytest.mark.parametrize(("people", "candidates", "seed"), SIZES)
def test_each_person_lives_in_their_own_tract_and_no_other(people, candidates, seed):
    city = make_city(people, candidates, seed)
    inside = np.array([Path(ring).contains_points(city.homes) for ring in city.tract_polygons])
    assert city.sites.shape == (candidates, 2)
    assert inside.sum(axis=0).tolist() == [1] * people
    assert (inside.argmax(axis=0) == city.tract).all()
    assert inside.any(axis=1).all()


@pytest.mark.parametrize(("people", "candidates", "seed"), SIZES)
def test_the_streets_are_one_network_that_passes_near_everyone(people, candidates, seed):
    city = make_city(people, candidates, seed)
    corners, ends = np.unique(city.streets.reshape(-1, 2), axis=0, return_inverse=True)
    links = coo_matrix((np.ones(len(city.streets)), ends.reshape(-1, 2).T), (len(corners),) * 2)
    assert connected_components(links, directed=False)[0] == 1
    assert 111 * cKDTree(corners).query(city.homes)[0].max() < 0.5


def test_tracts_grow_in_number_and_are_alike_in_size():
    assert len(make_city(100).tract_polygons) == 9
    assert len(make_city(100, tracts=4).tract_polygons) == 4
    sizes = make_city(100_000).tract_people.sum(axis=1)
    assert len(sizes) == 100
    assert sizes.max() < 2 * sizes.min()


@pytest.mark.parametrize("seed", range(3))
def test_the_city_is_clustered_and_segregated(seed):
    city = make_city(20_000, seed=seed)
    cells = np.histogram2d(*city.homes.T, bins=20)[0]
    assert cells.max() > 3 * np.median(cells[cells > 0])
    first, others = city.tract_people[:, 0], city.tract_people[:, 1:].sum(axis=1)
    dissimilarity = np.abs(first / first.sum() - others / others.sum()).sum() / 2
    assert dissimilarity > 0.4


def test_the_rate_gap_parts_the_groups_and_moves_nobody():
    cities = [make_city(50_000, rate_gap=gap) for gap in (0, 1, 2)]
    spreads = [np.ptp(c.tract_high_cost.sum(axis=0) / c.people.sum(axis=0)) for c in cities]
    assert spreads[0] < 0.1 < 0.25 < spreads[1] < spreads[2]
    for city in cities:
        assert city.high_cost.mean() == pytest.approx(0.22, abs=0.01)
        assert (city.homes == cities[0].homes).all()
        assert (city.group == cities[0].group).all()


def test_the_seed_alone_decides_the_people():
    assert (make_city(300, 5, seed=4).homes == make_city(300, 50, seed=4, tracts=20).homes).all()
    assert (make_city(300, 5, seed=4).homes != make_city(300, 5, seed=5).homes).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"people": 5}, "5 people cannot have 9 tracts"),
        ({"people": -1}, "-1 people"),
        ({"candidates": 0}, "candidate sites is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"rate_gap": float("nan")}, "must be a number"),
    ],
)
def test_impossible_cities_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        make_city(**arguments)
