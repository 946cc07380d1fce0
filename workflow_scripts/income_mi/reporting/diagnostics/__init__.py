"""What the report says of one year, reduced to aggregates that JSON can hold."""
