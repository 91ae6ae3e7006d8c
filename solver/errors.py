"""Errors whose text is written for the analyst: it names the cause and the cure."""


class FairSiteError(Exception):
    """Shown as it is, without a traceback."""


class InputError(FairSiteError, ValueError):
    """The data or the settings cannot be used."""


class NoPlanError(FairSiteError):
    """No plan meets the constraints."""


class ToolError(FairSiteError):
    """A package or program that FairSite needs is missing or failed."""


class Cancelled(FairSiteError):
    """The user pressed Cancel."""

    def __init__(self) -> None:
        super().__init__("Cancelled. Nothing was written.")


class PlanNotFoundError(NoPlanError):
    """No plan was found in the time allowed, though one may exist."""
