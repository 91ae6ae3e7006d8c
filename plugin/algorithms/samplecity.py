"""fairsite:samplecity"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ..host.translate import tr
from ..parameters.common import LINES, POINTS, POLYGONS, add, add_number, add_sink
from ..run import Run
from .base import Algorithm


class SampleCity(Algorithm):
    def name(self) -> str:
        return "samplecity"

    def displayName(self) -> str:
        return tr("Make a sample city")

    def tags(self) -> list[str]:
        return tr("demo,example,tutorial,synthetic,test data").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Generates a city to try FairSite on: residents of three groups, who live in clusters "
            "and partly apart, candidate sites, census tracts, streets and a bus timetable.\n"
            "The high-cost people here are those with no car. The tracts carry their count, as a "
            "census would publish it. Each resident also carries the truth, which a real analyst "
            "never has, so that you can check a plan against it.\n"
            "The city lies in the open Atlantic, so a base map shows only water."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        add_number(
            self,
            "PEOPLE",
            tr("People"),
            tr("Each becomes one point. The city's area and its number of tracts grow with them."),
            5000,
            integer=True,
            minimum=10,
            maximum=5_000_000,
        )
        add_number(
            self,
            "CANDIDATES",
            tr("Candidate sites"),
            tr("The number of places where a facility could open."),
            40,
            integer=True,
            minimum=1,
            maximum=10_000,
        )
        add_number(
            self,
            "SEED",
            tr("Random seed"),
            tr("The same seed gives the same city, and another seed another city."),
            0,
            integer=True,
        )
        add_sink(
            self,
            "OUTPUT_RESIDENTS",
            tr("Sample residents"),
            tr("A point per person: id, group_name, no_car (the true type, 1 or 0) and tract."),
            POINTS,
        )
        add_sink(
            self,
            "OUTPUT_SITES",
            tr("Sample sites"),
            tr("Points: id, name, max_people (a capacity) and is_open (1 for a few, else 0)."),
            POINTS,
        )
        add_sink(
            self,
            "OUTPUT_TRACTS",
            tr("Sample tracts"),
            tr("Polygons: id, people, no_car, and the people of each group: Alder, Birch, Cedar."),
            POLYGONS,
        )
        add_sink(
            self,
            "OUTPUT_STREETS",
            tr("Sample streets"),
            tr("A connected network of lines: id, kind and speed in km/h."),
            LINES,
        )
        add(
            self,
            QgsProcessingParameterFileDestination(
                "OUTPUT_TRANSIT",
                tr("Sample timetable"),
                "GTFS feeds (*.zip)",
                optional=True,
                createByDefault=False,
            ),
            tr("Four bus lines as a GTFS zip, every 10 to 30 minutes from 6:00 to 22:00."),
        )

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.sample_city import make_city
        from ...solver.sample_city.buses import write_feed
        from ..writing.outputs import Outputs
        from ..writing.sample_layers import sample_layers

        people, candidates, seed = (
            self.parameterAsInt(run.parameters, name, run.context)
            for name in ("PEOPLE", "CANDIDATES", "SEED")
        )
        with Outputs(run) as outputs:
            city = make_city(people, candidates, seed)
            run.monitor.check()
            run.monitor.info(
                tr("{people:,} people live in {tracts} tracts; {high_cost:,} have no car.").format(
                    people=people, tracts=len(city.tract_polygons), high_cost=city.high_cost.sum()
                )
            )
            for name, (table, style) in sample_layers(city).items():
                outputs.add_table(name, table, style)
            outputs.add_file("OUTPUT_TRANSIT", lambda path, _: write_feed(city, path))
            return outputs.commit(run.monitor)


ALGORITHM = SampleCity
