"""Turns clicks on a plan's sites into choices for the next plan: pins, bars and blocks sent."""

from __future__ import annotations

from ...solver.errors import InputError
from ...solver.wording import counted, listed_ids
from ..translate import tr
from .choices import BARRED, PINNED, RESIDENT_KEYS, SENT, SITE_KEYS, Choices
from .tools import LivePlan


def marked(choices: Choices, plan: LivePlan, name: str) -> set[int]:
    """The plan's sites that are PINNED, or BARRED."""
    if not _is_as_planned(choices, plan, SITE_KEYS):
        return set()
    named = set(listed_ids(choices[name] or "", plan.sites.ids))
    return {site for site, own in enumerate(plan.sites.ids) if own in named}


def toggle_mark(choices: Choices, plan: LivePlan, site: int, name: str) -> str:
    """Gives what to tell the user."""
    _check(choices, plan, site, SITE_KEYS)
    sites = plan.sites
    # To bar a place is to bar all its sites, or a twin would simply open instead.
    twins = set((sites.points == sites.points[site]).all(axis=1).nonzero()[0])
    marks = {each: marked(choices, plan, each) - twins for each in (PINNED, BARRED)}
    if site not in marked(choices, plan, name):
        marks[name] |= {site} if name == PINNED else twins
    choices.update({each: ";".join(sites.ids[at] for at in sorted(marks[each])) for each in marks})
    note = tr("Pinned: {pinned}. Barred: {barred}. “Make the Plan” plans the rest again.")
    return note.format(pinned=len(marks[PINNED]), barred=len(marks[BARRED]))


def send_selected(choices: Choices, plan: LivePlan, site: int) -> str:
    """Sends the residents' selected features to the site. Gives what to tell the user."""
    _check(choices, plan, site, SITE_KEYS + RESIDENT_KEYS)
    layer, id_field = choices.layer("RESIDENTS"), choices["RESIDENT_ID"]
    blocks = [str(each[id_field] if id_field else each.id()) for each in layer.selectedFeatures()]
    if not blocks:
        advice = tr("First click blocks, or select them in the layer “{}”, and then their site.")
        raise InputError(advice.format(layer.name()))
    sent = dict(pair.partition("=")[::2] for pair in (choices[SENT] or "").split(";") if pair)
    sent |= dict.fromkeys(blocks, plan.sites.ids[site])
    choices.update({SENT: ";".join(f"{block}={to}" for block, to in sent.items())})
    layer.removeSelection()
    note = tr("Sent to {site}: {blocks}, of {count} sent in all. “Make the Plan” plans the rest.")
    return note.format(
        site=plan.sites.names[site], blocks=counted(len(blocks), "block"), count=len(sent)
    )


def _check(choices: Choices, plan: LivePlan, site: int, keys: tuple[str, ...]) -> None:
    if not _is_as_planned(choices, plan, keys):
        raise InputError(
            tr(
                "This plan was made from other layers than the steps now have, so a click here "
                "cannot mark the next plan. Bring back its settings, or make a new plan."
            )
        )
    if site >= plan.sites.in_layers:
        raise InputError(tr("This place is in no layer. Add it to the candidate sites first."))


def _is_as_planned(choices: Choices, plan: LivePlan, keys: tuple[str, ...]) -> bool:
    """Whether an id means the same in the plan and in the steps."""
    now = choices.parameters()
    return all(now.get(name) == plan.parameters.get(name) for name in keys)
