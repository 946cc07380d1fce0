"""The imputation engines and steps 1-4."""
