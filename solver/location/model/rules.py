"""Which sites may be open together: the planner's rules, and the constraints that they become."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...coercion import coerce, flags, numbers, whole_numbers
from ...errors import InputError, NoPlanError
from ...tolerances import LIMIT_ROUNDING
from ...wording import amount, counted


@dataclass(frozen=True)
class SiteRules:
    """With k = `close_sites` and m new sites, at most k close and k − m fewer are open in all.

    `keep_open`, `price` and `zone` have a value per site. Only new sites' prices count against the
    `spending_limit`. Zones are numbered from 0, with -1 for a site in none, and each has at least
    `min_per_zone` open sites. `zone_names` name them in messages. No `barred` site is open.

    `ward` and `min_per_ward` are a second such rule, which holds beside the first. It holds for
    each of the `ward_names`, even one without a site.
    """

    close_sites: int = 0
    keep_open: BoolArray | None = None
    price: FloatArray | None = None
    spending_limit: float = float("inf")
    zone: IntArray | None = None
    min_per_zone: int = 1
    zone_names: tuple[str, ...] | None = None
    barred: BoolArray | None = None
    ward: IntArray | None = None
    min_per_ward: int = 0
    ward_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        coerce(self, keep_open=flags, barred=flags, price=numbers)
        coerce(self, zone=whole_numbers, ward=whole_numbers)
        counts = (self.close_sites, self.min_per_zone, self.min_per_ward)
        if min(counts) < 0 or not self.spending_limit >= 0:
            raise InputError(
                "The sites to close, the spending limit and the sites per zone must be 0 or more."
            )
        if self.price is not None and not (np.isfinite(self.price) & (self.price >= 0)).all():
            raise InputError("A site's price must be a number of 0 or more.")
        if self.price is None and self.spending_limit < np.inf:
            raise InputError("A spending limit needs the sites' prices. Choose a field as PRICE.")

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The rules' values per site, by name."""
        names = ("keep_open", "price", "zone", "barred", "ward")
        given = {name: getattr(self, name) for name in names}
        return {name: values for name, values in given.items() if values is not None}

    def select(self, sites: IntArray) -> SiteRules:
        kept: dict = {name: values[sites] for name, values in self.columns.items()}
        return replace(self, **kept)

    def keeping_open(self, sites: BoolArray) -> SiteRules:
        return replace(self, keep_open=self._kept(sites) | sites)

    def spent(self, is_new: BoolArray) -> float:
        return 0.0 if self.price is None else float(self.price[is_new].sum())

    def constraints(self, existing: BoolArray, new_sites: int) -> SiteConstraints:
        """Every rule as a row. Nothing else in the solver knows one rule from another."""
        new, remaining = ~existing, int(existing.sum()) - self.close_sites
        rows: list[tuple[np.ndarray, float]] = [(new, new_sites)]
        if self.close_sites:
            rows += [(-1.0 * existing, -remaining), (new | existing, remaining + new_sites)]
        if self.price is not None and self.spending_limit < self.spent(new):
            # In shares of the limit, where any price above it is as good as twice it.
            unit = self.spending_limit or float(self.price[self.price > 0].min())
            shares = np.minimum(self.price, 2 * unit) / unit
            rows.append((shares * new, self.spending_limit / unit + LIMIT_ROUNDING))
        if self.barred is not None:
            rows.append((self.barred, 0))
        for quota in self._quotas():
            rows += [(-1.0 * members, -quota.least) for members in quota.members.values()]
        matrix, limits = (np.array(part, dtype=float) for part in zip(*rows))
        return SiteConstraints(matrix, limits, self._required(existing))

    def check(self, existing: BoolArray, new_sites: int) -> None:
        """Raises NoPlanError, with both numbers, for the contradictions that counting shows."""
        required = self._required(existing)
        closable, kept_new = int((existing & ~self._kept(existing)).sum()), required & ~existing
        remaining = int(existing.sum()) - self.close_sites
        if self.close_sites > closable + new_sites or remaining < 0:
            raise NoPlanError(
                f"CLOSE_SITES is {self.close_sites:,}, but only {closable:,} of the "
                f"{counted(int(existing.sum()), 'existing site')} may close. Close fewer, mark the "
                "sites that are open today, or keep fewer open (KEEP_OPEN)."
            )
        most_open = remaining + new_sites
        if kept_new.sum() > new_sites or required.sum() > most_open:
            kept, noun, most = kept_new.sum(), "candidate", new_sites
            if kept <= most:
                kept, noun, most = required.sum(), "site", most_open
            raise NoPlanError(
                f"KEEP_OPEN marks {counted(int(kept), noun)}, but at most {most:,} may be open. "
                "Mark fewer, or allow more new sites."
            )
        self._check_spending(self.spent(kept_new), "KEEP_OPEN marks")
        for quota in self._quotas():
            self._check_quota(quota, existing, new_sites)

    def _check_quota(self, quota: _Quota, existing: BoolArray, new_sites: int) -> None:
        required = self._required(existing)
        kept_new, most_open = required & ~existing, existing.sum() - self.close_sites + new_sites
        least_spent, needed, needed_new = self.spent(kept_new), required.sum(), kept_new.sum()
        for name, members in quota.members.items():
            if self.barred is not None:
                members = members & ~self.barred
            if members.sum() < quota.least:
                raise NoPlanError(
                    f"{quota.noun.title()} “{name}” has {counted(int(members.sum()), 'site')}"
                    f"{'' if self.barred is None else ' without those barred'}, but "
                    f"MIN_PER_{quota.noun.upper()} asks for {quota.least:,}. Add candidates there, "
                    "or lower that number."
                )
            needed += max(0, quota.least - (members & required).sum())
            lacking = max(0, quota.least - (members & (existing | required)).sum())
            needed_new += lacking
            if self.price is not None:
                least_spent += np.sort(self.price[members & ~existing & ~required])[:lacking].sum()
        if needed_new > new_sites or needed > most_open:
            count, noun, most = needed_new, "new site", new_sites
            if count <= most:
                count, noun, most = needed, "open site", most_open
            raise NoPlanError(
                f"To give each of {counted(len(quota.members), quota.noun)} at least "
                f"{counted(quota.least, 'site')} takes {counted(int(count), noun)}, but at most "
                f"{most:,} are allowed. Allow more new sites, "
                f"{'close fewer, ' if self.close_sites else ''}or use fewer {quota.noun}s."
            )
        self._check_spending(least_spent, f"KEEP_OPEN and the {quota.noun}s need")

    def _check_spending(self, least_spent: float, reason: str) -> None:
        if least_spent > self.spending_limit * (1 + LIMIT_ROUNDING):
            raise NoPlanError(
                f"The sites that {reason} cost at least {amount(least_spent)}, but the spending "
                f"limit is {amount(self.spending_limit)}. Raise the limit, or ask for fewer sites."
            )

    def _kept(self, existing: BoolArray) -> BoolArray:
        return np.zeros_like(existing) if self.keep_open is None else self.keep_open.astype(bool)

    def _required(self, existing: BoolArray) -> BoolArray:
        return self._kept(existing) | (existing & (self.close_sites == 0))

    def _quotas(self) -> list[_Quota]:
        quotas = []
        if self.zone is not None and self.min_per_zone:
            names = self.zone_names
            zones = {
                str(number if names is None else names[number]): self.zone == number
                for number in np.unique(self.zone[self.zone >= 0])
            }
            quotas.append(_Quota("zone", self.min_per_zone, zones))
        if self.ward is not None and self.min_per_ward:
            wards = {name: self.ward == number for number, name in enumerate(self.ward_names)}
            quotas.append(_Quota("ward", self.min_per_ward, wards))
        return quotas


@dataclass(frozen=True)
class _Quota:
    """At least so many open sites in each zone, or in each ward. No site is in two `members`."""

    noun: str
    least: int
    members: dict[str, BoolArray]


@dataclass(frozen=True)
class SiteConstraints:
    """The sets of sites y with `matrix` · y ≤ `limits` that hold all `required` ones."""

    matrix: FloatArray
    limits: FloatArray
    required: BoolArray

    def with_free_site(self) -> SiteConstraints:
        """One more site, which is always open and under no rule."""
        matrix = np.pad(self.matrix, ((0, 0), (0, 1)))
        return SiteConstraints(matrix, self.limits, np.append(self.required, True))

    def with_one_of(self, sites: BoolArray) -> SiteConstraints:
        """At least one of these sites is open, too."""
        if sites.sum() == 1:
            return replace(self, required=self.required | sites)
        matrix = np.vstack([self.matrix, -1.0 * sites])
        return SiteConstraints(matrix, np.append(self.limits, -1.0), self.required)

    def slack(self, is_open: BoolArray) -> FloatArray:
        return self.limits - self.matrix @ is_open

    def allows(self, is_open: BoolArray) -> bool:
        return bool(is_open[self.required].all() and (self.slack(is_open) >= 0).all())

    def can_open(self, is_open: BoolArray) -> BoolArray:
        """The sites that could each join an allowed set."""
        return ~is_open & (self.matrix <= self.slack(is_open)[:, None]).all(axis=0)

    def can_close(self, is_open: BoolArray) -> BoolArray:
        """The sites that could each leave an allowed set."""
        fits = (-self.matrix <= self.slack(is_open)[:, None]).all(axis=0)
        return is_open & ~self.required & fits

    def can_swap(self, is_open: BoolArray) -> BoolArray:
        """Open sites × all sites: which of the one may close for which of the other."""
        opened = np.flatnonzero(is_open)
        allowed = ~self.required[opened, None] & ~is_open
        for row, slack in zip(self.matrix, self.slack(is_open)):
            if np.ptp(row) > slack:
                allowed &= row <= slack + row[opened, None]
        return allowed

    def most_to_open(self, opened: BoolArray, free: BoolArray) -> int:
        """No allowed set adds more of the `free` sites to the `opened` ones than this."""
        rows = np.sort(self.matrix[:, free], axis=1)
        fits = (np.cumsum(rows, axis=1) <= self.slack(opened)[:, None]).all(axis=0)
        return int(np.flatnonzero(fits).max(initial=-1)) + 1

    def propagate(self, opened: BoolArray, closed: BoolArray) -> tuple[BoolArray, BoolArray] | None:
        """Adds the sites that these decisions force open or shut. None if no set can follow."""
        opened = opened | self.required
        while True:
            free = ~opened & ~closed
            rows = self.matrix[:, free]
            slack = self.slack(opened) - np.minimum(rows, 0).sum(axis=1)
            if (slack < 0).any():
                return None
            to_close, to_open = free.copy(), free.copy()
            to_close[free] = (rows > slack[:, None]).any(axis=0)
            to_open[free] = (-rows > slack[:, None]).any(axis=0)
            if (to_close & to_open).any():
                return None
            if not (to_close | to_open).any():
                return opened, closed
            opened, closed = opened | to_open, closed | to_close
