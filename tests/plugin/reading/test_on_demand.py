"""What is read of a layer only when an output or a rule asks for it."""

from layers import layer, points
from reading import read

from fairsite.solver.monitor import Monitor


def test_geometries_fields_and_names_follow_the_residents_that_were_kept():
    squares = ["POLYGON((0 0,2 0,2 2,0 2,0 0))", None, "POLYGON((5 0,8 0,8 3,5 3,5 0))"]
    blocks = layer("Polygon", squares, GEOID20=["a1", "a2", "a3"], people=[4, 5, 6])
    sites = points([(0, 0), (9, 9)], name=["Mill", "Quay"])
    inputs = read(RESIDENTS=blocks, WEIGHT="people", SITES=sites)
    residents = inputs.residents
    assert [shape.area() for shape in residents.geometries(Monitor())] == [4, 9]
    assert residents.chosen("WEIGHT", Monitor()) == [4, 6]
    assert residents.chosen("GROUP", Monitor()) is None
    assert residents.names == ("a1", "a3")
    assert inputs.sites.names == ("Mill", "Quay")
