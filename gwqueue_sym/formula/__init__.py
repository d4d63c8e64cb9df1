"""Results: from exact values to formulas with their definitions and conditions."""
