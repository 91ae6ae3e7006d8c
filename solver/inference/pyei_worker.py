"""Runs PyEI. This is a script for PyEI's own Python, which imports nothing of FairSite.

It reads request.json in the working folder, and writes rates.npy (draws × tracts × groups) and
checks.json there.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

_KEPT_DRAWS = 1000
# PyEI has no default for this prior; 0.5 is the value that its documentation credits to King.
_MODEL_OPTIONS = {"king99": {"lmbda": 0.5}}


def sample(request: dict[str, Any]) -> tuple[Any, Any]:
    """The trace, and its rates as chains × draws × tracts × groups."""
    from pyei.r_by_c import RowByColumnEI
    from pyei.two_by_two import TwoByTwoEI

    model, options = request["model"], request["sampling"]
    shares, size = np.array(request["shares"]), np.array(request["size"], dtype=np.int64)
    rate = np.array(request["count"]) / size
    if request["two_groups"]:
        fit = TwoByTwoEI(model, **_MODEL_OPTIONS.get(model, {}))
        # PyEI multiplies the rate back and drops the fraction, so 28.999... must not arise.
        fit.fit(shares[:, 0], np.minimum(1, rate * (1 + 1e-12)), size, **options)
        posterior = fit.sim_trace["posterior"]
        return fit.sim_trace, np.stack([posterior["b_1"], posterior["b_2"]], axis=-1)
    fit = RowByColumnEI(model)
    fit.fit(shares.T, np.array([rate, 1 - rate]), size, **options)
    return fit.sim_trace, np.asarray(fit.sim_trace["posterior"]["b"])[..., 0]


def main() -> None:
    import arviz

    request = json.loads(Path("request.json").read_text(encoding="utf-8"))
    trace, rates = sample(request)
    people = np.array(request["shares"]) * np.array(request["size"])[:, None]
    overall = np.einsum("cdtg,tg->gcd", rates, people / people.sum(axis=0))
    checks = {
        "r_hat": float(np.max([arviz.rhat(chains) for chains in overall])),
        "effective_draws": float(np.min([arviz.ess(chains) for chains in overall])),
        "divergent_share": float(np.mean(np.asarray(trace["sample_stats"]["diverging"]))),
    }
    draws = rates.reshape(-1, *rates.shape[2:])
    np.save("rates.npy", draws[:: max(1, len(draws) // _KEPT_DRAWS)])
    Path("checks.json").write_text(json.dumps(checks), encoding="utf-8")


if __name__ == "__main__":
    main()
