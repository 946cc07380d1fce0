"""Hide what was reported, impute it, and score the imputations."""
