"""What the rules and their entry scripts share."""
