"""Multiple imputation of survey income, and design-based analysis of the result."""

__version__ = "0.1.0"
