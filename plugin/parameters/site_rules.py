"""The rules on which sites may be open together."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ..host.translate import tr
from .common import add_field, add_number, add_text
from .conditions import WITH_SITES, given


def add_site_rules(algorithm: QgsProcessingAlgorithm) -> None:
    with_prices = given("PRICE").refusing(
        tr("A spending limit needs the sites' prices. Choose a field as {PRICE}.")
    )
    with_zones = given("ZONE", "EXISTING_ZONE").refusing(
        tr("MIN_PER_ZONE needs the sites' zones. Choose a field as ZONE.")
    )
    add_number(
        algorithm,
        "CLOSE_SITES",
        tr("Existing sites to close or move"),
        tr(
            "At most this many close, and new sites may take their place. To close 4, give 4 here "
            "and 0 new sites. To move up to 3, give 3 for both."
        ),
        0,
        integer=True,
        applies=[given("EXISTING", "EXISTING_SITES").quietly()],
    )
    add_field(
        algorithm,
        "KEEP_OPEN",
        tr("Field that marks sites that must be open"),
        tr("True, 1 or yes. A candidate that is marked counts among the new sites."),
        "SITES",
        advanced=True,
    )
    add_price(algorithm)
    add_number(
        algorithm,
        "SPENDING_LIMIT",
        tr("Spending limit"),
        tr(
            "The new sites' prices add up to this at most. The number of new sites (5 unless you "
            "change it) still holds, so raise it to let the money decide."
        ),
        advanced=True,
        applies=[with_prices],
    )
    add_field(
        algorithm,
        "ZONE",
        tr("Zone field"),
        tr("Such as the ward. Each of its values gets open sites. An empty one is in no zone."),
        "SITES",
        advanced=True,
    )
    add_number(
        algorithm,
        "MIN_PER_ZONE",
        tr("Fewest open sites in each zone"),
        tr("Existing sites count too."),
        1,
        integer=True,
        advanced=True,
        applies=[with_zones],
    )
    add_text(
        algorithm,
        "PINNED_SITES",
        tr("Sites that must be open"),
        tr("Ids, separated by semicolons. A pinned candidate counts among the new sites."),
        advanced=True,
        applies=[WITH_SITES],
    )
    add_text(
        algorithm,
        "BARRED_SITES",
        tr("Sites that must not be open"),
        tr("Ids, separated by semicolons. A barred existing site counts among those to close."),
        advanced=True,
        applies=[WITH_SITES],
    )
    for name, label in (
        ("EXISTING_KEEP_OPEN", tr("Field that marks sites to keep in the layer of open sites")),
        ("EXISTING_ZONE", tr("Zone field of the layer of open sites")),
    ):
        help_text = tr("Needed only if the main layer of sites has no such field of that name.")
        add_field(algorithm, name, label, help_text, "EXISTING_SITES", advanced=True)


def add_price(algorithm: QgsProcessingAlgorithm) -> None:
    add_field(
        algorithm,
        "PRICE",
        tr("Price field"),
        tr("What each new site costs, in money. It is no part of the objective."),
        "SITES",
        advanced=True,
    )
