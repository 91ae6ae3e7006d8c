"""A project's plans: each is a group in the layer tree, with the layers of its file."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject

from ..layers.loading import show_one_message
from .plan_file import PlanFile

_IS_PLAN = "fairsite/plan"


def add_plan(plan: PlanFile, project: QgsProject) -> QgsLayerTreeGroup:
    """Puts the plan's styled layers in a new group on top, and hides the other plans."""
    layers = [layer for layer in map(plan.layer, plan.tables) if layer.isSpatial()]
    # Filled before it joins the tree, as the Layers panel misses a new group's later changes.
    group = QgsLayerTreeGroup(plan.name)
    group.setCustomProperty(_IS_PLAN, True)
    # A plan from a matrix may have no places, and a group finds its file by its layers.
    for layer in layers or [plan.layer("sites")]:
        project.addMapLayer(layer, False)
        group.addLayer(layer)
    show_one_message(group.findLayers())
    project.layerTreeRoot().insertChildNode(0, group)
    show_only(group)
    return group


def plans_in(project: QgsProject) -> list[tuple[QgsLayerTreeGroup, Path]]:
    """Each plan's group and file. Its layers know the file, also after the project has moved."""
    found = []
    for group in _plan_groups(project.layerTreeRoot()):
        sources = [node.layer().source() for node in group.findLayers() if node.layer()]
        files = [source.split("|")[0] for source in sources if "|layername=" in source]
        if files:
            found.append((group, Path(max(files, key=files.count))))
    return found


def show_only(group: QgsLayerTreeGroup) -> None:
    root = group
    while root.parent() is not None:
        root = root.parent()
    for other in _plan_groups(root):
        other.setItemVisibilityChecked(other is group)
        other.setExpanded(other is group)


def _plan_groups(parent: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    groups = []
    for group in parent.findGroups():
        groups += [group] if group.customProperty(_IS_PLAN, False) else _plan_groups(group)
    return groups
