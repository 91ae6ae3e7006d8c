"""The solver against the oracle on a sample of the seeded cases. `make oracle` runs 10,000."""

import oracle
import pytest
from oracle_cases import draw_case
from oracle_checks import fault, settings_of, ways_of
from oracle_derived import derived_fault

# Capacities that are short only by rounding, beside huge costs or weights. A sample rarely has one.
SHORT_BY_ROUNDING = (3939, 4567, 8441, 9635, 14470)
# Estimates that would beat the plan, a substitute behind two that leave none, and a tie in before.
DERIVED = (217, 364, 441, 871)
SAMPLE = sorted({*range(300), *SHORT_BY_ROUNDING, *DERIVED})


@pytest.mark.parametrize(("seed", "way"), [(s, way) for s in SAMPLE for way in ways_of(s)])
def test_the_solver_agrees_with_the_oracle(seed, way):
    case, labels = draw_case(seed)
    # The derived figures take most of the time, so only a part of the sample has them checked.
    further = [derived_fault] if seed < 100 or seed in DERIVED else []
    found = fault(case, oracle.optimum(case), settings_of(seed, way), *further)
    assert not found, f"{labels}: python -m scripts.oracle {seed} 1 --way {way} --show"
