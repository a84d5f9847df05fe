"""The complier average causal effect."""
