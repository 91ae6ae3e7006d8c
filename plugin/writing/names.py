"""Replaced by SiteLayer.names."""

from ..reading.inputs import SiteLayer


def site_names(sites: SiteLayer) -> tuple[str, ...]:
    return sites.names
