"""Solve for the vital rate that nobody can measure, in the worked example of Gedamke et al. 2007."""

import math

from leslie import Fishing, LifeHistory, growth_rate, solve_first_year_survival

life = LifeHistory.from_traits(age_at_maturity=3, max_age=6, fecundity=2, natural_mortality=0.2)
survival = solve_first_year_survival(life, r=math.log(0.95), fishing=Fishing(0.3, from_age=1))

print(f"first-year survival: {survival:.4f}")
print(f"r_conditional: {growth_rate(life.with_first_year_survival(survival)):.4f}")
