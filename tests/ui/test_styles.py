"""The layers as they arrive in a project."""

import pytest
from layers import table
from qgis import processing
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProject,
    QgsRenderContext,
)
from town import TEMPORARY, Log, sites, town

from fairsite.ui import palette

pytestmark = pytest.mark.usefixtures("provider", "qgis_new_project")


def load(algorithm, outputs, **changes):
    processing.runAndLoadResults(f"fairsite:{algorithm}", town(**changes, **outputs), Log())
    return QgsProject.instance().layerTreeRoot().layerOrder()


def looks(layer):
    """Each feature's colour and, for a marker that varies, its size; None if it is not drawn."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    scopes = QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    context.setExpressionContext(QgsExpressionContext(scopes))
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbol = renderer.symbolForFeature(feature, context)
        size = symbol.dataDefinedSize() if hasattr(symbol, "dataDefinedSize") else None
        size = size.value(context.expressionContext())[0] if size else None
        found.append(symbol and (symbol.color().name(), size))
    renderer.stopRender(context)
    return found


@pytest.mark.parametrize("ending", [None, "gpkg", "shp", "geojson"])
def test_layers_arrive_stacked_and_every_feature_is_drawn(tmp_path, ending):
    outputs = {
        f"OUTPUT_{name}": str(tmp_path / f"{name}.{ending}") if ending else TEMPORARY
        for name in ("TRACTS", "LINES", "UNSERVED", "SITES")
    }
    awkward = sites(id=["o'hare", "m", '"e"'], open=[1, 0, 0], STATUS=list("xyz"), room=[15, 0, 40])
    rules = {"EXISTING": "open", "CAPACITY": "room", "UNSERVED_COST": 20}
    layers = load("locate", outputs, SITES=awkward, **rules)
    if ending is None:
        names = [layer.name() for layer in layers]
        assert names == ["Open sites", "Unserved residents", "Assignments", "Tract rates"]
    opened, unserved, lines, tracts = map(looks, layers)
    assert all([*opened, *unserved, *lines, *tracts])
    assert [colour for colour, _ in opened] == [palette.EXISTING, palette.NEW]
    assert len(unserved) == 1
    assert len({colour for colour, _ in lines}) == 2
    assert {colour for colour, _ in tracts} <= set(palette.RATE_SHADES)
    root = QgsProject.instance().layerTreeRoot()
    assert [root.findLayer(layer).isVisible() for layer in layers] == [True, True, True, False]


def test_closed_sites_are_drawn_and_unused_ones_wait_in_the_legend():
    moving = {"SITES": sites(open=[0, 1, 0]), "EXISTING": "open", "CLOSE_SITES": 1, "NEW_SITES": 1}
    (layer,) = load("locate", {"OUTPUT_CANDIDATES": TEMPORARY}, **moving, BUDGETS=4)
    unused, (colour, _) = looks(layer)
    assert (unused, colour) == (None, palette.INK)
    assert [each.renderState() for each in layer.renderer().categories()] == [True, False]


def test_a_site_keeps_its_colour_whichever_others_open():
    def colours(**changes):
        (layer, *_) = load("locate", {"OUTPUT_LINES": TEMPORARY}, **changes)
        return {each.value(): each.symbol().color() for each in layer.renderer().categories()}

    assert colours(NEW_SITES=1, PINNED_SITES="east")["east"] == colours(NEW_SITES=2)["east"]


def test_the_high_cost_peoples_own_trips_are_mapped_first():
    matrix = table(InputID=list("abcd"), TargetID=["west"] * 4, Distance=[6] * 4, bus=[25] * 4)
    own = {"MATRIX": matrix, "MATRIX_HIGH_COST": "bus", "NEW_SITES": 1}
    (layer,) = load("locate", {"OUTPUT_ACCESS": TEMPORARY}, **own)
    themes = {theme.label(): theme.active() for theme in layer.renderer().rootRule().children()}
    assert themes == {"Trip at their own cost": True, "Trip at the ordinary cost": False}
    assert [home["own_cost"] for home in layer.getFeatures()] == [25] * 4


def test_the_frontier_draws_a_ring_for_each_plan(tmp_path):
    outputs = {"OUTPUT_SITES": str(tmp_path / "sites.shp")}
    (layer,) = load("frontier", outputs, NEW_SITES=1, FAIR_GROUPS="renters", BUDGETS=4)
    assert len(looks(layer)) == 2
    assert all(looks(layer))


def test_compare_draws_a_ring_for_each_model():
    (layer,) = load("compare", {"OUTPUT_SITES": TEMPORARY}, NEW_SITES=1)
    assert len(looks(layer)) == 6
    assert all(looks(layer))


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_new_sites_are_labelled_by_name_and_an_empty_layer_is_not_opened(tmp_path, ending):
    named = sites(**{'the "long" name': ["Mill", "Hall", None], "room": [1, 2, 3]})
    outputs = {"OUTPUT_SITES": str(tmp_path / f"sites.{ending}"), "OUTPUT_UNSERVED": TEMPORARY}
    (layer,) = load("locate", outputs, SITES=named)
    label = QgsExpression(layer.labeling().settings().fieldName)
    contexts = (
        QgsExpressionContextUtils.createFeatureBasedContext(site, layer.fields())
        for site in layer.getFeatures()
    )
    assert [label.evaluate(context) for context in contexts] == ["Mill", "east"]
