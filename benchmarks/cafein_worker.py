"""Porto Alegre's minutes by cafein, with FairSite's default settings. Runs in its own Python."""

import sys
from datetime import datetime
from pathlib import Path

import geopandas
from cafein import TransportNetwork, TravelTimeMatrix


def main(departure: str, folder: str, residents: str, sites: str, output: str) -> None:
    walking = {"walking_speed_kmph": 5, "max_walking_time": 15}
    network = TransportNetwork.from_gtfs(
        sorted(map(str, Path(folder, "feeds").glob("*.zip"))),
        osm_pbf=str(Path(folder, "streets.osm.pbf")),
        trip_distances=False,
        leg_geometries=False,
        **walking,
    )
    ends = (geopandas.read_file(file).rename(columns={"key": "id"}) for file in (residents, sites))
    start = datetime.fromisoformat(departure)
    table = TravelTimeMatrix(
        network, *ends, start, max_rides=3, departure_time_window=60, **walking
    )
    table.to_csv(output, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
