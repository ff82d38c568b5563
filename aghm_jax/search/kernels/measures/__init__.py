"""Goals and rules that are not linear: pairs, scenarios, ratios and fairness."""
