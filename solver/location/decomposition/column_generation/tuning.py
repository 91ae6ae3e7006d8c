"""The numbers that steer column generation. docs/solving.md explains the steps that use them.

They change how soon a bound is proven, never whether it is true. After changing one, run
tests/solver/location/test_effort.py and `python -m benchmarks.planners`.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    """One solve of the master: its temperature falls from `hot` to `cold` in `steps`.

    A temperature is a share of a tract's cost. Multipliers stay within a share `radius` of where
    they started.
    """

    hot: float
    cold: float
    steps: int
    radius: float


@dataclass(frozen=True)
class Cooling:
    """How a round chooses the master's Schedule."""

    #: Smoothing costs about a fifth of its temperature, so the temperature ends at the share of
    #: the objective that is left to gain, within these limits.
    coldest: float = 1e-5
    warmest: float = 0.01
    #: It starts this many times hotter, so that the multipliers can travel.
    hotter: float = 3.0
    #: More steps gain less than a further round of pricing does.
    steps: int = 80
    #: The steps at a node with few sites left to decide.
    few_steps: int = 10
    #: A dive needs only the openness of the sites, and only roughly.
    guess: Schedule = Schedule(hot=0.006, cold=0.002, steps=30, radius=0.3)


@dataclass(frozen=True)
class TrustRegion:
    """The box around the multipliers, without which missing columns would let them swing wildly."""

    #: The radius at the root, below it, and once a coarser problem has settled the multipliers.
    at_root: float = 0.25
    at_node: float = 0.2
    when_settled: float = 0.04
    #: A round that gains more than this share of its prediction multiplies the radius so.
    expand_above: float = 0.7
    expansion: float = 1.4
    #: A round that gains less than this share of its prediction multiplies the radius so.
    shrink_below: float = 0.25
    shrinkage: float = 0.6
    #: The radius never passes `largest`, and the rounds end when it falls below `smallest`.
    largest: float = 0.5
    smallest: float = 0.02

    def resized(self, radius: float, gain: float, predicted_gain: float) -> float:
        if gain > self.expand_above * predicted_gain:
            return min(self.expansion * radius, self.largest)
        return self.shrinkage * radius if gain < self.shrink_below * predicted_gain else radius


@dataclass(frozen=True)
class Stopping:
    """When a node is left for its children."""

    most_rounds: int = 60
    #: With fewer sites left to decide, branching ends sooner than a second round does.
    few_sites: int = 8
    #: A round must predict this share of the remaining gap. The root's work serves all nodes.
    useful_at_root: float = 0.03
    useful_at_node: float = 0.2
    #: It must also predict this share of the target gap.
    useful_of_target: float = 0.03
    #: Smoothing can hide a gain below this share of the target gap, so one failure ends the rounds.
    hidden_of_target: float = 0.2


@dataclass(frozen=True)
class PricingEffort:
    """How hard pricing works, and how much of what it finds is kept."""

    #: It may leave unproven the largest of these shares: of the least useful gain, of the
    #: predicted gain, and of what the master's value has to spare above the cutoff.
    slack_of_useful: float = 0.5
    slack_of_predicted: float = 0.05
    slack_of_spare: float = 0.3
    #: When it leaves too much unproven, it follows this many times more patterns.
    widening: int = 3
    #: Where the types prefer different sites, a row's high-cost rate is cut into so many pieces.
    pieces: int = 4
    #: And into so many, once the root has proven all that it can with those.
    fine_pieces: int = 10
    #: The pool keeps so many columns for each pair of a tract and a site.
    columns_per_link: int = 6


@dataclass(frozen=True)
class MasterSteps:
    """How the master moves the linking and capacity multipliers."""

    #: All of a tract's multipliers move at once, so each goes only this share of the way.
    damping: float = 0.3
    #: The share of its last step that a multiplier repeats, which speeds the straight stretches.
    momentum: float = 0.85
    #: The same with capacities, where more makes the two kinds of multipliers swing each other up.
    momentum_with_capacities: float = 0.7
    #: A site's own temperature, beside a mean tract's.
    site_temperature: float = 0.3
    #: Stiffness that is added to steady a site's log odds and its capacity multiplier.
    drag: float = 0.2
    #: A tract's log odds count as no further than this from a site's, or the steps would oscillate.
    most_dissent: float = 5.0
    #: A linking multiplier of 0 may move as if it were this share of its tract's largest.
    usual_linking: float = 0.5
    #: A capacity multiplier of 0 may move as if it were this share of what a person costs.
    usual_capacity: float = 0.3
    #: Lengthens their Newton step, whose curvature leaves out the sites' own answer.
    capacity_pace: float = 2.0
    #: The value is worked out once in so many steps.
    steps_per_look: int = 10
    #: A later step is kept unless its value is lower by this share of the temperature.
    later_is_better: float = 0.02


@dataclass(frozen=True)
class RuleSteps:
    """Newton's method on the multipliers of the rules, such as the number of sites."""

    most: int = 4
    #: In log odds: no step is longer than the first, and one shorter than the second is the last.
    longest: float = 4.0
    settled: float = 0.3
    #: Keeps the curvature invertible where all sites are decided, or two rules mirror each other.
    ridge: float = 1e-4


@dataclass(frozen=True)
class MixSteps:
    """How the mix follows the largest terms: slowly, so that the other multipliers keep up."""

    #: A term's step is its lead over the mean, times this and the temperature, up to `longest`.
    pace: float = 6.0
    longest: float = 0.02
    #: A share of 0 moves as if it were this large.
    usual: float = 0.1
    #: No share falls below this, so that it can come back.
    least: float = 1e-4


COOLING, TRUST_REGION, STOPPING, PRICING = Cooling(), TrustRegion(), Stopping(), PricingEffort()
STEPS, RULE_STEPS, MIX_STEPS = MasterSteps(), RuleSteps(), MixSteps()
