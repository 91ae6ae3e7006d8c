"""fairsite:candidates"""

from __future__ import annotations

from typing import Any

from ..host.translate import tr
from ..parameters.common import (
    LINES,
    POINTS,
    POLYGONS,
    add_field,
    add_number,
    add_sink,
    add_source,
)
from ..parameters.inputs import add_notation_parameters
from ..run import Run
from .base import Algorithm

_ANY_GEOMETRY = (POINTS, POLYGONS, LINES)


class Candidates(Algorithm):
    def name(self) -> str:
        return "candidates"

    def displayName(self) -> str:
        return tr("Spread candidate sites")

    def shortDescription(self) -> str:
        return tr("Makes candidate sites anywhere people live.")

    def tags(self) -> list[str]:
        return tr("anywhere,candidates,points,grid,k-means").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Makes candidate sites for a study that has no list of them. They are spread over the "
            "inhabited ground, closer together where more people live. Each stands at a resident "
            "feature or, given streets, on a street, so none lies in a lake between homes.\n"
            "Give the result to “Locate facilities” as its candidate sites. A chosen point marks a "
            "neighbourhood in which to look for a plot."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        add_source(
            self,
            "RESIDENTS",
            tr("Residents"),
            tr("Persons, addresses or blocks. A polygon counts at a point on its surface."),
            _ANY_GEOMETRY,
        )
        add_field(
            self,
            "WEIGHT",
            tr("People at each feature"),
            tr("Leave it empty if each feature is one person. A feature with none gets no site."),
            "RESIDENTS",
        )
        add_number(
            self,
            "CANDIDATES",
            tr("About how many"),
            tr("More place a site more finely, and make the proof of a plan slower."),
            500,
            integer=True,
            minimum=1,
            maximum=100_000,
        )
        add_source(
            self,
            "ALLOWED",
            tr("Only inside"),
            tr("Polygons where a site may stand, such as zones or vacant plots."),
            [POLYGONS],
            optional=True,
        )
        add_source(
            self,
            "EXCLUDED",
            tr("Never inside"),
            tr("Polygons where no site may stand, such as water, parks or flood zones."),
            [POLYGONS],
            optional=True,
        )
        add_source(
            self,
            "NETWORK",
            tr("Streets"),
            tr(
                "Each site then stands on one. Those that OpenStreetMap's tags show as motorways, "
                "bridges or tunnels are left out, as are TIGER's freeways and ramps."
            ),
            [LINES],
            optional=True,
        )
        add_field(
            self,
            "STREET_NAME",
            tr("Street name field"),
            tr("Names the sites. If empty, a field called name or fullname is taken."),
            "NETWORK",
        )
        add_notation_parameters(self)
        about_output = tr("Points in the residents' CRS, with id and name.")
        add_sink(self, "OUTPUT", tr("Candidate sites"), about_output, POINTS)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...ui.layers.sample_styles import site_style
        from ..case.anywhere import candidate_sites
        from ..host.compat import WKB_POINT
        from ..writing import shapes
        from ..writing.outputs import Outputs
        from ..writing.table import Table, integers, texts

        with Outputs(run) as outputs:
            points, names, crs = candidate_sites(run, run.monitor.part(0, 0.9))
            columns = [integers("id", range(1, len(names) + 1)), texts("name", names)]
            table = Table(columns, shapes.points(points), WKB_POINT, crs)
            outputs.add_table("OUTPUT", table, site_style)
            return outputs.commit(run.monitor.part(0.9, 1))


ALGORITHM = Candidates
