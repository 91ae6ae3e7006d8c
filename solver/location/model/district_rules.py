"""Who may go to which site, and what shape and size each site's district must have."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import BoolArray, IntArray
from ...errors import InputError

NONE = -1
_PER_FEATURE, _PER_SITE = ("assigned", "ward_of_feature"), ("home", "ward_of_site")


@dataclass(frozen=True)
class DistrictRules:
    """Every open site serves `min_load` people or more. In the arrays, -1 stands for none.

    `borders` has a row for each pair of neighbouring features, and makes districts contiguous. A
    district then holds the feature that is its site's `home`, unless that is home to another open
    site too. A feature goes to the site that it is `assigned` to, which is thus open. One with a
    ward goes only to a site of that ward. The names are for messages.
    """

    min_load: float = 0.0
    borders: IntArray | None = None
    home: IntArray | None = None
    assigned: IntArray | None = None
    ward_of_feature: IntArray | None = None
    ward_of_site: IntArray | None = None
    ward_names: tuple[str, ...] = ()
    site_names: tuple[str, ...] = ()

    def check_sizes(self, features: int, sites: int) -> None:
        if not 0 <= self.min_load < np.inf:
            raise InputError(f"The least load is {self.min_load:g}. It must be 0 or more.")
        if (self.ward_of_feature is None) != (self.ward_of_site is None):
            raise InputError("To keep residents in their wards, give the wards of the sites too.")
        for names, count, noun in ((_PER_FEATURE, features, "feature"), (_PER_SITE, sites, "site")):
            for name in names:
                if getattr(self, name) is not None and len(getattr(self, name)) != count:
                    raise InputError(f"The rules need one value of {name} for each {noun}.")

    @property
    def contiguous(self) -> bool:
        return self.borders is not None

    @property
    def shapes_districts(self) -> bool:
        """Whether there is a rule that cannot be said by barring single trips."""
        return self.contiguous or self.min_load > 0

    @property
    def bars_trips(self) -> bool:
        return self.assigned is not None or self.ward_of_feature is not None

    def barred(self, features: IntArray, destinations: IntArray) -> BoolArray:
        """Which trips are ruled out, pair by pair. An assigned feature may not be unserved."""
        barred = np.zeros(np.broadcast(features, destinations).shape, dtype=bool)
        if self.assigned is not None:
            site = self.assigned[features]
            barred |= (site != NONE) & (site != destinations)
        if self.ward_of_feature is not None and self.ward_of_site is not None:
            ward, is_site = self.ward_of_feature[features], destinations < len(self.ward_of_site)
            barred |= (ward != NONE) & is_site & (ward != self.ward_of_site[destinations * is_site])
        return barred

    def kinds(self, label: IntArray) -> IntArray:
        """Divides labelled features further, so that the same sites are barred to each kind."""
        rules = [each for each in (self.assigned, self.ward_of_feature) if each is not None]
        if not rules:
            return label
        return np.unique(np.column_stack([label, *rules]), axis=0, return_inverse=True)[1].ravel()

    def assigned_sites(self, sites: int) -> BoolArray:
        return np.isin(np.arange(sites), [] if self.assigned is None else self.assigned)

    def without_shape(self) -> DistrictRules:
        return replace(self, min_load=0.0, borders=None, home=None)

    def among(self, is_open: BoolArray) -> DistrictRules:
        """For when just these sites are open. Those assigned to another are set free."""
        if self.assigned is None:
            return self
        return replace(self, assigned=np.where(is_open[self.assigned], self.assigned, NONE))

    def select(self, features: IntArray, sites: IntArray) -> DistrictRules:
        """The rules that bar trips, for some features and for sites that include the assigned."""
        kept: dict = {
            name: getattr(self, name)[chosen]
            for name, chosen in (("ward_of_feature", features), ("ward_of_site", sites))
            if getattr(self, name) is not None
        }
        if self.assigned is not None:
            site = self.assigned[features]
            kept["assigned"] = np.where(site == NONE, NONE, np.searchsorted(sites, site))
        names = tuple(self.site_names[site] for site in sites) if self.site_names else ()
        return replace(self.without_shape(), site_names=names, **kept)

    @cached_property
    def pairs(self) -> tuple[IntArray, IntArray]:
        """Every feature with each of its neighbours, so each border twice."""
        one, other = np.reshape([] if self.borders is None else self.borders, (-1, 2)).astype(int).T
        return np.append(one, other), np.append(other, one)

    def pieces(self, label: np.ndarray) -> IntArray:
        """Each feature's piece: those that it reaches without leaving its label share it."""
        one, other = self.pairs
        same = label[one] == label[other]
        graph = sparse.csr_matrix(
            (np.ones(same.sum()), (one[same], other[same])), (len(label),) * 2
        )
        return connected_components(graph, directed=False)[1]

    def piece_counts(self, site_of: IntArray, sites: int) -> IntArray:
        """How many pieces each site's district has, given each feature's destination or -1."""
        site = site_of[np.unique(self.pieces(site_of), return_index=True)[1]]
        return np.bincount(site[site != NONE], minlength=sites)[:sites]

    def homes(self, sites: int) -> IntArray:
        return np.full(sites, NONE) if self.home is None or not self.contiguous else self.home

    def must_hold_home(self, is_open: BoolArray) -> BoolArray:
        """The sites that are the only open one in their feature."""
        home = self.homes(len(is_open))
        _, place = np.unique(home, return_inverse=True)
        return is_open & (home != NONE) & (np.bincount(place, is_open)[place] == 1)

    def away_from_home(self, site_of: IntArray, is_open: BoolArray) -> BoolArray:
        """The sites whose districts lack a home that they must hold."""
        holder = site_of[self.homes(len(is_open))]
        return self.must_hold_home(is_open) & (holder != np.arange(len(is_open)))

    def name_sites(self, sites: IntArray, most: int = 5) -> str:
        names = [self.site_names[site] if self.site_names else str(site) for site in sites[:most]]
        return ", ".join(names) + (", …" if len(sites) > most else "")
