"""A few well spread plans of a front that is too large to list, and a bound on all the rest."""
